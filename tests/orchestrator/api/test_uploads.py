"""The routes that read the files of the web page."""


def test_uploads_open_no_path(network, tmp_path):
    (tmp_path / "sites.csv").write_text("x,y\n0,0\n")
    named = {"scenario": {"network": {"ru_sites": str(tmp_path / "sites.csv")}}}
    assert "only the client" in network.http.post("/v1/inputs", json=named).text
    for body in (
        [],
        {"files": {"name": {}}},
        {"files": {"ru_sites": {"name": "a", "base64": "?"}}},
    ):
        assert network.http.post("/v1/inputs", json=body).status_code == 422
    reply = network.http.post("/v1/sites", content="x,y\n1,2", headers={"Content-Type": "text/csv"})
    assert reply.json() == [[1, 2]]
