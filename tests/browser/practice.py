"""Using the small book's questions and games, wherever they are shown."""

from playwright.sync_api import expect


def pick_options(page, notebook):
    question = notebook.locator("#small-question")
    reply = question.get_by_role("status")
    expect(question).to_contain_text("<b>all</b>")
    expect(question.locator("> p mjx-container, > p .katex")).to_be_visible()
    expect(question.get_by_text("Compare")).to_be_hidden()
    question.get_by_role("button", name="Never").click()
    expect(reply).to_contain_text("✗ No. Compare")
    expect(reply.locator("mjx-container, .katex")).to_be_visible()
    page.keyboard.press("Tab")
    expect(reply).to_contain_text("✗")  # reaching an option does not choose it
    page.keyboard.press("Enter")
    expect(reply).to_have_text("✓ Yes. One is less than two.")
    expect(question.get_by_role("button", pressed=True)).to_have_text("B. Always.")


def type_numbers(page, notebook):
    question = notebook.locator(".sw-ask", has_text="half of")
    field = question.get_by_label("Your answer")
    for typed, reply in [
        ("-1250", "✓ Yes. Well halved."),
        ("5,01", "✗ No. That is a digit."),
        ("−1,250", "✓"),
        ("-1300", "too low"),
        ("-2500 / 2", "✓"),
        ("<i>x", "Please type a number"),
        ("-1.25e3", "✓"),
        ("", "Please type a number"),
        ("1250", "too high"),
    ]:
        field.fill("")
        field.press_sequentially(typed)
        field.press("Enter")
        expect(question.get_by_role("status")).to_contain_text(reply)
    field.fill("-1240")
    question.get_by_role("button", name="Check").click()
    expect(question.get_by_role("status")).to_contain_text("✓")


def expect_score(game, site):
    """Worked out afresh from the costs that `books.GAMES` describes."""
    cost = site**2 + (10 - site) ** 2 * (4 if site >= 5 else 1)
    scores = [f"{round(100 * x / 125)}\u00a0%" for x in (cost, 125, 52)]
    expect(game.locator(".sw-score b")).to_have_text(scores)


def spot(game, site):
    board = game.locator(".sw-board")
    board.evaluate("board => board.scrollIntoView({block: 'center'})")
    box = board.bounding_box()
    return box["x"] + box["width"] * site / 10, box["y"] + 60


def measure_a_hidden_curve(page, notebook):
    game = notebook.locator(".sw-place").first
    curve = game.locator(".sw-curve")
    expect(game.locator("img")).to_be_hidden()
    expect(game.get_by_text("<Method>")).to_be_visible()
    expect(curve).to_have_attribute("d", "")
    expect(game.locator(".sw-score b")).to_have_text(["?"] * 3)
    page.mouse.click(*spot(game, 8))
    page.mouse.click(*spot(game, 2))  # the budget is already spent
    expect_score(game, 8)
    expect(game.get_by_role("status")).to_contain_text("beats one of your two rivals")
    first = curve.get_attribute("d")

    game.get_by_role("button", name="Another curve").click()
    expect(curve).to_have_attribute("d", "")
    for key in "Home", "ArrowRight", "ArrowRight", "Enter":
        game.get_by_role("slider").press(key)
    expect_score(game, 3)
    assert "" != first != curve.get_attribute("d") != ""


def drag_an_edge(page, notebook):
    game = notebook.locator(".sw-place").last
    expect_score(game, 5)
    page.mouse.move(*spot(game, 5))
    page.mouse.down()
    page.mouse.move(*spot(game, 7), steps=4)
    expect_score(game, 7)  # while it is still held
    expect(game.locator(".sw-board small")).to_have_text(["39", "29"])
    page.mouse.move(*spot(game, 10.1))
    page.mouse.up()
    expect_score(game, 9)  # an edge cannot reach its neighbour
    game.get_by_role("button", name="Start again").click()
    game.get_by_role("slider", name="Edge 1").press("ArrowLeft")
    expect_score(game, 4)
    expect(game.get_by_role("status")).to_contain_text("Well done")


USES = pick_options, type_numbers, measure_a_hidden_curve, drag_an_edge
