"""Names stay text in every form, and the page works in a real browser."""

import csv
import os
import shutil
from xml.etree import ElementTree

import openpyxl
import pytest
from matplotlib.figure import Figure

import floorproof as fp
from tests.support.tiny import PROBLEMS

HOSTILE = ["<script>document.title='x'</script>", "=1+1", "$\\frac{$", "\x1b[31m[red]", "_倉庫"]


def with_hostile_names(problem):
    content = fp.generate(problem, size=5).to_dict() | {"name": HOSTILE[0]}
    records = "parts" if problem == "cell-formation" else "departments" if "block" in problem else None
    for block, name in zip(content.get("initial_layout", ()) if "block" in problem else (), HOSTILE):
        block["department"] = name
    if records:
        content[records] = [record | {"name": name} for record, name in zip(content[records], HOSTILE)]
    else:
        content["machines" if "machines" in content else "departments"] = HOSTILE
    return fp.generate(problem).from_dict(content)


@pytest.mark.parametrize("problem", PROBLEMS)
def test_names_stay_text_in_every_form(tmp_path, problem):
    result = fp.solve(with_hostile_names(problem), method="nsga2", evaluations=200)
    for form in ("json", "txt", "csv", "xlsx", "html", "png", "svg", "pdf"):
        result.save(tmp_path / f"a.{form}")
    assert "\x1b" not in result.summary() + repr(result) and "\\x1b[31m[red]" in result.summary()
    assert "<script>" not in (tmp_path / "a.html").read_text("utf-8")
    with open(tmp_path / "a.csv", encoding="utf-8-sig") as file:
        cells = [cell for row in csv.reader(file) for cell in row]
    assert "'=1+1" in cells and "=1+1" not in cells
    cells = [cell for sheet in openpyxl.load_workbook(tmp_path / "a.xlsx") for row in sheet for cell in row]
    assert {cell.data_type for cell in cells if cell.value == "=1+1"} == {"s"}
    assert "$\\frac{$" in "".join("".join(ElementTree.parse(tmp_path / "a.svg").getroot().itertext()).split())
    assert (tmp_path / "a.png").read_bytes()[1:4] == b"PNG" and (tmp_path / "a.pdf").read_bytes()[:4] == b"%PDF"
    assert fp.load_result(result.instance, tmp_path / "a.json").to_dict() == result.to_dict()


def test_plots_take_an_ax():
    exact, rough = fp.front("budgeted-4x3"), fp.front("budgeted-4x3", method="nsga2", evaluations=400)
    axes = Figure().subplots(3)
    assert exact.plot(axes[0], over={"_ours": rough}) is axes[0]
    assert [len(dots.get_offsets()) for dots in axes[0].collections] == [26, len(rough.points)]
    assert [text.get_text() for text in axes[0].get_legend().get_texts()] == ["proven on the true front", "_ours"]
    assert len(exact.solutions[0].plot(axes[1]).child_axes) == 3 + 1
    assert [line.get_ydata()[-1] for line in fp.solve("budgeted-4x3").plot_convergence(axes[2]).lines] == [102_221] * 2


def test_the_page_in_a_browser(tmp_path):
    browser_path = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if not browser_path and not os.environ.get("CI"):
        pytest.skip("no Chromium is installed")
    from playwright.sync_api import sync_playwright

    front = fp.front(with_hostile_names("static-layout"))
    front.save(tmp_path / "front.html")
    fp.solve("budgeted-4x3", start=fp.solve("budgeted-4x3", minimize="setup")).save(tmp_path / "solve.html")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=browser_path, args=["--disable-background-networking"])
        page, requests, errors = browser.new_page(viewport={"width": 360, "height": 740}, offline=True), [], []
        page.on("request", lambda request: requests.append(request.url))
        page.on("pageerror", lambda error: errors.append(error))

        def fits_a_phone():
            return page.evaluate("document.documentElement.scrollWidth <= innerWidth")

        def shown_layout():
            return page.locator(".choice:visible .grid td").all_text_contents()

        def layout(point):
            return [(name or "-").replace("\x1b", "\\x1b") for name in front.solutions[point].layout]

        page.goto((tmp_path / "front.html").as_uri())
        assert page.title().startswith(HOSTILE[0]) and shown_layout() == layout(0) and fits_a_phone()
        page.locator("#chart circle").last.click()
        assert shown_layout() == layout(-1) != layout(0)
        assert page.locator(".choice:visible img").evaluate("image => image.naturalWidth") > 0
        page.locator("#point").focus()
        page.keyboard.press("ArrowUp")
        assert shown_layout() == layout(-2)

        page.goto((tmp_path / "solve.html").as_uri())
        answer, saving = page.locator("main > p").all_inner_texts()[:2]
        assert "102,221" in answer and "proven" in answer and "saves" in saving and fits_a_phone()
        assert not errors and all(url.startswith(("file:", "data:")) for url in requests)
        browser.close()
