"""Pilot assignment and cluster formation."""


def form(beta, snr, antennas, pilot_count, max_size, threshold, method):
    """Each UE's pilot (None in outage) and its RUs, strongest first. beta[ru][ue] is linear."""
    rus, ues = range(len(beta)), range(len(beta[0]))
    pilots, clusters = [None for _ in ues], [[] for _ in ues]

    def audible(ru, k):
        return beta[ru][k] >= threshold / (antennas * snr)

    def taken(ru, t):
        return any(pilots[j] == t and ru in clusters[j] for j in ues)

    def cost(k, t, candidates):
        total = 0
        for ru in candidates:
            if method == "arrival":
                total += beta[ru][k] if taken(ru, t) else 0
            else:
                heard = sum(beta[ru][j] for j in range(k) if pilots[j] == t and audible(ru, j))
                total += min(beta[ru][k], heard)
        return total

    def offer(ru, k):
        if len(clusters[k]) < max_size and not taken(ru, pilots[k]):
            clusters[k].append(ru)

    for k in ues:
        ranked = sorted((ru for ru in rus if audible(ru, k)), key=lambda ru: -beta[ru][k])
        leaders = [ru for ru in ranked if not all(taken(ru, t) for t in range(pilot_count))]
        if not leaders:
            continue
        candidates = ranked[:max_size]
        costs = {t: cost(k, t, candidates) for t in range(pilot_count) if not taken(leaders[0], t)}
        tie = 1e-9 * sum(beta[ru][k] for ru in candidates)
        pilots[k] = min(t for t in costs if costs[t] - min(costs.values()) < tie)
        clusters[k].append(leaders[0])
        if method == "arrival":
            for ru in ranked:
                offer(ru, k)

    if method == "by_gain":
        links = [(ru, k) for ru in rus for k in ues if pilots[k] is not None and audible(ru, k)]
        for ru, k in sorted(links, key=lambda link: -beta[link[0]][link[1]]):
            offer(ru, k)
    return pilots, [sorted(clusters[k], key=lambda ru: -beta[ru][k]) for k in ues]
