"""The workbook and the page. The page is opened in a real browser."""

import json
import os
import shutil
from datetime import datetime

import openpyxl
import pytest

import jobshop
import jobshop.cli
from carlier import InputError
from tests.support import plants
from tests.support.commands import ROOT

PLANT = str(ROOT / "instances/plant.xlsx")
NASTY = "</script><img src=x onerror=\"document.title='run'\"><b>&amp;%{x}"


def run(capsys, *words):
    assert jobshop.cli.main(list(map(str, words))) == 0
    return capsys.readouterr().out


def test_the_workbook(tmp_path, capsys):
    run(capsys, "solve", PLANT, "--work-limit", 10**6, "--output", path := tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(path)
    (header, *table), (titles, *orders) = book["table"].values, book["orders"].values
    assert book.sheetnames[:3] == ["table", "orders", "Saw"]
    assert header == ("job", "position", "machine", "lane", "start", "end")
    assert (len(orders), {"Customer", "Part", "Qty", "due", "cause"} - set(titles)) == (40, set())
    for sheet in book.worksheets[2:]:
        titles, *rows = sheet.values
        rows = [dict(zip(titles, row, strict=True)) for row in rows]
        own = sorted((r[4], r[0], 10 * r[1] + 10) for r in table if r[2] == sheet.title)
        assert sorted((row["start"], row["job"], row["step"]) for row in rows) == own
        assert [row["start"] for row in rows] == [each[0] for each in own]
        assert sheet.column_dimensions["A"].width > 19
    assert "is valid" in run(capsys, "check", PLANT, path)


def test_any_machine_gets_a_sheet_and_text_stays_text(tmp_path):
    machines = ["a/b", "A?B", "orders", "x" * 40, "x" * 41, "History", "'"]
    shop = jobshop.Instance(
        [[(m, 1) for m in machines]], names=["=1+1"], details={"start": ["=A1"] * 7}
    )
    jobshop.write(tmp_path / "plan.xlsx", jobshop.solve(shop).schedule)
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert len({title.lower()[:31] for title in book.sheetnames}) == 9
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"]


def test_a_refused_shop_leaves_the_numbers_of_later_files_as_they_are(tmp_path, capsys):
    shop = jobshop.Instance([[("lathe", 4)]], release=[datetime(2026, 5, 11, 8)], unit="hours")
    files = [tmp_path / "shifts.json", tmp_path / "plain.json"]
    jobshop.write(files[0], shop.replace(hours={"lathe": "Mon-Fri 08:00-16:00"}))  # has no proof
    jobshop.write(files[1], shop)
    outputs = {"--proof": "p.proof", "--plot": "p.svg", "--report": "p.html"}
    options = [f"{flag}={tmp_path / name}" for flag, name in outputs.items()]
    assert jobshop.cli.main(["solve", *map(str, files), *options]) != 0
    assert "proof" in capsys.readouterr().err
    assert {path.name for path in tmp_path.glob("p-*")} == {"p-2.proof", "p-2.svg", "p-2.html"}


def test_variants_are_compared(tmp_path, capsys):
    shop = jobshop.Instance([[("lathe", 4)]] * 3, due=[4] * 3)
    jobshop.write(files := tmp_path / "base.csv", shop)
    jobshop.write(more := tmp_path / "more.csv", shop.replace(capacity={"lathe": 2}))
    out = run(
        capsys,
        "solve",
        files,
        more,
        "--report",
        tmp_path / "plan.html",
        "--output",
        tmp_path / "p.xlsx",
    )
    assert [line.split() for line in out.splitlines()[-2:]] == [
        ["base", "8", "optimal", "2", "12", "lathe", "100%"],
        ["more", "4", "optimal", "1", "4", "lathe", "75%"],
    ]
    assert "<h1>more</h1>" in (tmp_path / "plan-2.html").read_text()
    assert openpyxl.load_workbook(tmp_path / "p.xlsx")["lathe"].max_row == 7
    (late,) = json.loads(run(capsys, "solve", more, "--json"))["late"]
    assert (late["late_by"], late["cause_kind"], late["waited"], late["unavoidable"]) == (
        4,
        "machine",
        4,
        False,
    )


def test_a_page_without_a_schedule_says_why(tmp_path):
    result = jobshop.solve(jobshop.Instance([[(0, 2)]], deadline=[1]))
    jobshop.write_report(tmp_path / "plan.html", result)
    assert "No schedule: infeasible" in (tmp_path / "plan.html").read_text()
    with pytest.raises(InputError, match="html"):
        jobshop.write_report(tmp_path / "plan.csv", result)


@pytest.fixture(scope="module")
def browser():
    from selenium import webdriver

    if not (shutil.which("chromium") and shutil.which("chromedriver")):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs chromium and chromedriver")
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    for flag in ("headless", "no-sandbox", "disable-dev-shm-usage", "window-size=1400,1200"):
        options.add_argument(f"--{flag}")
    options.add_argument("--host-resolver-rules=MAP * ~NOTFOUND , EXCLUDE localhost")
    options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
    with webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver"))) as driver:
        yield driver


@pytest.mark.slow
@pytest.mark.parametrize(("orders", "hours"), [(40, plants.HOURS), (400, plants.HOURS), (40, None)])
def test_in_a_browser(orders, hours, browser, tmp_path):
    from selenium.webdriver import ActionChains
    from selenium.webdriver.support.wait import WebDriverWait

    rows = [
        row | {"order": row["order"] + NASTY, "customer": NASTY} for row in plants.plant(0, orders)
    ]
    shop = jobshop.read(rows, hours=hours).replace(name=NASTY)
    jobshop.write_report(path := tmp_path / "plan.html", jobshop.solve(shop, work_limit=10**6))
    assert path.stat().st_size < 10**7
    browser.get(path.as_uri())
    script, wait = browser.execute_script, WebDriverWait(browser, 60).until

    def find(selector):
        return browser.find_elements("css selector", selector)

    wait(lambda _: len(find("#by-order .bars .point")) == len(rows))
    assert len(find("#by-machine .bars .point")) == len(rows)
    assert (browser.title, find("img, b"), browser.get_log("browser")) == (NASTY, [], [])
    assert script("return performance.getEntriesByType('resource').length") == 0
    bars = "[...document.querySelectorAll('#by-machine .point path')]"
    widest = script(f"return {bars}.sort((a, b) => b.getBBox().width - a.getBBox().width)[0]")
    ActionChains(browser).move_to_element(widest).perform()
    hover = wait(lambda _: find(".hovertext"))[0].get_attribute("textContent")
    assert f"customer: {NASTY}" in hover

    def labels():
        return script(
            "return [...document.querySelectorAll('#by-machine .xtick')].map(e => e.textContent)"
        )

    before = labels()
    ActionChains(browser).click_and_hold().move_by_offset(-30, 0).move_by_offset(
        -30, 0
    ).release().perform()
    wait(lambda _: labels() not in (before, []))
    assert browser.print_page()
