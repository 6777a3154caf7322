"""`omrbench review` as a person meets it: in a browser at a laptop's size, and through its address."""

import http.client
import json
import os
import shutil
import signal
from pathlib import Path
from urllib.parse import urlsplit

import psutil
import pytest
from playwright.sync_api import expect

import omrbench

from running import CASES, ROOT, reviewing
from scores import attributes, note, score, write

EXAMPLES = ROOT / "examples"
MINUET = ("minuet.musicxml", "--scan", EXAMPLES / "minuet_scan.png")
MARKUP = '<img src=x onerror="alert(1)">'
expect.set_options(timeout=30_000)


@pytest.fixture(autouse=True)
def minuet(in_an_empty_folder):
    shutil.copyfile(EXAMPLES / "minuet_omr.musicxml", "minuet.musicxml")


def press(page, *keys):
    for key in keys:
        page.keyboard.press(key)


def test_a_score_is_finished_by_keyboard_and_the_work_outlasts_a_killed_server(laptop):
    count, words = laptop.locator("#count"), laptop.locator("#words")
    with reviewing(*MINUET) as desk:
        laptop.goto(desk.url)
        expect(count).to_have_text("6 changes and 0 doubts left")
        expect(words).to_contain_text("staccato is missing")  # the least sure
        expect(laptop.locator("#pictures figure svg .marked").first).to_be_visible()
        for side in ("scanned", "engraved"):
            expect(laptop.locator(f".{side} .cell.current")).to_be_in_viewport()
        expect(laptop.locator(".engraved .system")).to_have_count(1)  # as the scan has it
        assert laptop.evaluate(
            "document.documentElement.scrollHeight <= innerHeight && document.body.scrollWidth <= innerWidth"
        )
        press(laptop, "r", "a", "a", "u")
        expect(laptop.locator("#message")).to_have_text("Undone.")  # the count was 4 once before, too
        expect(count).to_have_text("4 changes and 0 doubts left")
        laptop.reload()
        expect(count).to_have_text("4 changes and 0 doubts left")
    expect(laptop.locator("#problem")).to_contain_text("has stopped")
    with reviewing(*MINUET) as desk:
        laptop.goto(desk.url)
        expect(count).to_have_text("4 changes and 0 doubts left")
        press(laptop, "o")
        expect(laptop.locator("#place")).to_have_text("Viola, measure 3")
        laptop.evaluate("""() => {
          const start = OscillatorNode.prototype.start;
          window.heard = [];
          OscillatorNode.prototype.start = function (at) { heard.push(this.frequency.value); start.call(this, at); };
        }""")
        press(laptop, "h")
        expect(laptop.locator("#message")).to_contain_text("Playing")
        assert pytest.approx(261.63, abs=0.01) in laptop.evaluate("heard")  # the viola's C4
        press(laptop, *"aaaa", "s")
        expect(laptop.locator("#files")).to_contain_text("· saved as minuet.fixed.musicxml")
        expect(count).to_have_text("Nothing left")
        desk.send_signal(signal.SIGINT)
        report = json.loads(desk.communicate(timeout=60)[0])
        assert desk.returncode == 0 and report["is_saved"] and report["left"] == {"changes": 0, "doubts": 0}
    right, written = (
        omrbench.tokenize(EXAMPLES / "minuet_corrected.musicxml"),
        omrbench.tokenize("minuet.fixed.musicxml"),
    )
    assert [token for token in written if "staccato" not in token and token != "^"] == [
        token for token in right if "staccato" not in token and token != "^"
    ]
    assert sum("staccato" in token for token in right) - sum("staccato" in token for token in written) == 1


def test_by_mouse_with_edits_from_elsewhere(laptop):
    count, problem, good = laptop.locator("#count"), laptop.locator("#problem"), Path("minuet.musicxml").read_text()
    with reviewing(*MINUET) as desk:
        laptop.goto(desk.url)
        laptop.locator(".scanned .cell.change").first.click()
        expect(laptop.locator("#place")).to_have_text("Viola, measure 3")
        shapes = laptop.locator(".engraved").first.locator(".note > path")
        with_the_flag = shapes.count()
        laptop.click("#refuse")
        expect(laptop.locator(".engraved .cell.settled")).to_have_count(1)
        expect(shapes).to_have_count(with_the_flag - 1)
        laptop.click("#open-above")
        laptop.fill("#confidence", "90")
        laptop.click("text=Accept 4 changes")
        expect(count).to_have_text("1 change and 0 doubts left")

        write(good[:900], "minuet.musicxml")
        expect(problem).to_contain_text("last good version")
        expect(count).to_have_text("1 change and 0 doubts left")
        write(good.replace("<step>G</step>", "<step>F</step>", 1), "minuet.musicxml")
        expect(problem).to_be_hidden()
        expect(count).to_contain_text("2 changes")
        expect(laptop.locator("#message")).to_have_text("Checked minuet.musicxml again.")
        press(laptop, "o", "o")
        expect(laptop.locator("#standing")).to_contain_text("goes against your own edit")

        laptop.click("#open-pair")
        expect(laptop.locator("#unfinished")).to_contain_text("still has")
        laptop.click("#save-pair")
        expect(laptop.locator("#message")).to_contain_text("minuet_corrected.musicxml")

        # Saving makes a new list, as from another tab here, but that is no check.
        edition = laptop.evaluate("store.state.edition")
        laptop.evaluate("edition => ask('act', {action: 'save-pair', edition})", edition)
        laptop.wait_for_function("edition => store.state.edition > edition", arg=edition)
        assert "minuet_corrected.musicxml" in laptop.locator("#message").text_content()
    assert Path("pairs/omr/minuet_omr.musicxml").read_text() == good


def test_another_reading_is_offered_beside_the_plain_one_and_is_picked_by_its_key(laptop):
    pages, picks = CASES / "pages", laptop.locator("#pictures .pick")
    with reviewing(shutil.copy(pages / "piano.ok.mxl", "."), "--scan", pages / "carpet.jpg") as desk:
        laptop.goto(desk.url)
        expect(laptop.locator(".scanned .cell").first).to_be_visible()
        key = laptop.evaluate("""async () => {
          for (const number of store.lines.keys()) for (const {key} of (await ask(`line/${number}`)).cells) {
            const isOffered = (await ask(othersAddress(key))).choices.length;
            if (isOffered && (await ask(`${cardAddress(key)}/1`)).isPossible) return key;
          }
        }""")
        laptop.evaluate("key => inTurn(() => goTo(key))", key)
        expect(picks.first).to_have_text("Perhaps 1")
        expect(laptop.locator("#pictures figcaption").nth(1)).to_contain_text("As it stands")
        press(laptop, "1")
        expect(laptop.locator("#message")).to_contain_text("Picked another reading")
        expect(picks.first).to_have_text("The file's 1")


def answer_to(url, path="", method="GET", body=None, **headers):
    address = urlsplit(url)
    connection = http.client.HTTPConnection(address.netloc, timeout=30)
    connection.request(method, path if path.startswith("/") else address.path + path, body, headers)
    response = connection.getresponse()
    return response.status, response.read()


def test_it_serves_only_its_own_page_and_a_users_text_stays_text(laptop):
    text = MARKUP.replace("<", "&lt;")
    sung = note("C5").replace("</note>", f"<lyric><text>{text}</text></lyric></note>")
    write(score([attributes() + sung * 4, note("D5") * 7, note("E5") * 4], names=[MARKUP], title=MARKUP))
    with reviewing("score.musicxml") as desk:
        laptop.goto(desk.url)
        expect(laptop.locator("h1")).to_have_text(MARKUP)
        expect(laptop.locator("#place")).to_have_text(f"{MARKUP}, measure 2")
        expect(laptop.locator(".engraved")).to_contain_text("onerror")
        assert laptop.locator("img").count() == 0

        address, save = urlsplit(desk.url), json.dumps({"action": "save", "edition": 1})
        listening = [each for each in psutil.Process(desk.pid).net_connections() if each.status == "LISTEN"]
        assert [tuple(each.laddr) for each in listening] == [("127.0.0.1", address.port)]
        for path in ("/", "/list", f"{address.path[:-2]}/list", "/%ff/list"):
            assert answer_to(desk.url, path)[0] == 403
        for headers in ({"Host": f"example.org:{address.port}"}, {"Origin": "http://example.org"}, {"Origin": "null"}):
            assert answer_to(desk.url, "list", **headers)[0] == 403
            assert answer_to(desk.url, "act", "POST", save, **headers)[0] == 403
        for path in ("score.musicxml", "../score.musicxml", "strip/0", "line/9", "card/none", "card/doubt-0.1.0/7"):
            assert answer_to(desk.url, path)[0] in (404, 409), path
        for body in ("", "[]", '{"action": "accept", "edition": 1, "item": "doubt-0.1.0"}', save.replace("1", "7")):
            assert answer_to(desk.url, "act", "POST", body)[0] in (400, 409)
        assert "score.fixed.musicxml" not in os.listdir()
        assert answer_to(desk.url, "act", "POST", save, Origin=f"http://{address.netloc}")[0] == 200
        assert "score.fixed.musicxml" in os.listdir()
