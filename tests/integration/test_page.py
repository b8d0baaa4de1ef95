"""The web page and the report, in headless Chromium."""

import os
import shutil

import pytest
from selenium import webdriver
from selenium.webdriver.common.by import By
from selenium.webdriver.support.ui import Select

import cfran
from cfran.output import write_result
from tests.network import Network
from tests.support import SMALL, run_small, wait_until

NAME = "</article><img src=x onerror=alert(1)>"


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    driver = shutil.which("chromedriver")
    if not driver:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("install chromium-driver")
    options = webdriver.ChromeOptions()
    for flag in ("headless", "no-sandbox", "disable-dev-shm-usage", "no-proxy-server"):
        options.add_argument(f"--{flag}")
    options.add_argument("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1")
    downloads = tmp_path_factory.mktemp("downloads")
    options.add_experimental_option("prefs", {"download.default_directory": str(downloads)})
    options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as started:
        started.set_window_size(1400, 1000)
        started.downloads = downloads
        yield started


def find(browser, selector, text=""):
    def shown():
        found = browser.find_elements(By.CSS_SELECTOR, selector)
        return [each for each in found if each.is_displayed() and text in each.text]

    return wait_until(shown)[0]


def fill(browser, key, value):
    field = find(browser, f"[data-key='{key}']")
    field.clear()
    field.send_keys(str(value))


def check_map(browser, layout):
    ue = max(range(len(layout.clusters)), key=lambda ue: layout.pilots.count(layout.pilots[ue]))
    Select(find(browser, ".map select")).select_by_value(str(ue))
    section = find(browser, ".map")
    assert f"RUs {', '.join(map(str, layout.clusters[ue]))}" in section.text
    marks = [section.find_elements(By.CLASS_NAME, kind) for kind in ("serving", "sharing")]
    assert [*map(len, marks)] == [
        len(layout.clusters[ue]),
        layout.pilots.count(layout.pilots[ue]) - 1,
    ]
    browser.execute_script("arguments[0].scrollIntoView({block: 'center'})", marks[1][0])
    webdriver.ActionChains(browser).move_to_element(marks[1][0]).click().perform()
    other = next(
        k for k, pilot in enumerate(layout.pilots) if pilot == layout.pilots[ue] and k != ue
    )
    assert f"UE {other} is served" in section.text


def test_the_page_from_token_to_download(browser, tmp_path):
    with Network(tmp_path, CFRAN_TOKEN="let-me-in") as network:
        client = network.start_all(rus=1, dus=1).client
        browser.get(network.url)
        find(browser, "#login input").send_keys("wrong\n")
        find(browser, "#trouble", "not this network's token")
        find(browser, "#login input").clear()
        find(browser, "#login input").send_keys("let-me-in\n")
        find(browser, "#health", "RU: 1 of 1 healthy")

        fill(browser, "slots", 1000000)
        find(browser, "#start .primary").click()
        find(browser, "#runs .running .cancel").click()
        find(browser, "#runs .cancelled")

        Select(find(browser, "[name=builtIn]")).select_by_visible_text("best")
        (tmp_path / "bad.csv").write_text("lat,lon\n140,10\n")
        find(browser, "[name=sites]").send_keys(str(tmp_path / "bad.csv"))
        find(browser, "#refusal", "row 2: latitude")
        (tmp_path / "sites.csv").write_text("X;Y\n0;0\n300,5;0\n0;400\n", "utf-16")
        find(browser, "[name=sites]").send_keys(str(tmp_path / "sites.csv"))
        for key, value in {
            "name": NAME,
            "slots": 5,
            "network.ues": 0,
            "clusters.pilots": 6,
        }.items():
            fill(browser, key, value)
        find(browser, "#start .primary").click()
        find(browser, "#refusal", "network.ues must be")
        fill(browser, "network.ues", 12)
        find(browser, "#start .primary").click()
        find(browser, ".result h2", NAME)
        result = client.result(client.runs()[0]["id"])
        assert result.scenario.network.ru_sites == [[0, 0], [300.5, 0], [0, 400]]
        find(browser, ".result tr", f"robust {result.schemes['robust'].summary.ul.mean:.2f}")
        check_map(browser, result.topologies[0])
        find(browser, "[data-file='result.json']").click()
        assert cfran.load(wait_until(lambda: list(browser.downloads.glob("*.json")))[0]) == result

        second = client.submit(SMALL)
        find(browser, f"[data-id='{second}'] input").click()
        wait_until(lambda: len(browser.find_elements(By.CLASS_NAME, "result")) == 2)
        left, right = browser.find_elements(By.CLASS_NAME, "result")
        assert left.rect["y"] == right.rect["y"]
        browser.set_window_size(400, 900)
        assert left.rect["x"] == right.rect["x"]
        overflow = "const e = document.documentElement; return e.scrollWidth - e.clientWidth"
        assert browser.execute_script(overflow) == 0
        # Only the refusals that were asked for: no script error, and nothing from elsewhere.
        for entry in browser.get_log("browser"):
            assert (
                entry["message"].startswith(f"{network.url}/v1/") and entry["source"] == "network"
            )
        browser.get("about:blank")


def test_the_report_stands_alone(browser, tmp_path):
    result = run_small()
    write_result(result, tmp_path, force=False)
    browser.get_log("browser")
    browser.get((tmp_path / "report.html").as_uri())
    check_map(browser, result.topologies[0])
    widths = browser.execute_script("return [...document.images].map(image => image.naturalWidth)")
    assert len(widths) == 6 and all(widths)
    assert not browser.get_log("browser")
