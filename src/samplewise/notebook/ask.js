// Answers the questions that _ask.py writes. Every reply is already in the question's fold.
if (!window.swAsk) {
  window.swAsk = (control) => {
    const box = control.closest(".sw-ask");
    const [status, input] = ["[role=status]", "input"].map((part) => box.querySelector(part));
    const replies = [...box.querySelectorAll("[data-key]")];
    let reply, advice;
    if (input) {
      // A comma separates thousands in 1,000, but it is a decimal point in 0,25.
      const text = input.value.replace(/[\s%]|(?<=^\D?[1-9][\d,]*),(?=\d{3}\b)/g, "");
      const [top, bottom = 1, extra] = text.replaceAll(",", ".").replace(/[−–]/g, "-").split("/");
      const number = top && extra === undefined ? top / bottom : NaN;
      const ends = (row) => row.dataset.key.split(" ").map(Number);
      reply = replies.find((row) => ends(row)[0] <= number && number <= ends(row)[1]);
      advice = isFinite(number)
        ? `✗ No, ${input.value} is too ${number < ends(replies[0])[0] ? "low" : "high"}. Try again.`
        : "Please type a number, such as 0.25 or 1/4.";
    } else {
      reply = replies.find((row) => control.textContent.startsWith(row.dataset.key));
      for (const option of control.parentElement.children) option.ariaPressed = option === control;
    }
    status.dataset.right = reply?.dataset.right ?? 0;
    status.replaceChildren(reply?.lastElementChild.cloneNode(true) ?? advice);
  };
  addEventListener("click", ({ target }) => {
    const button = target.closest?.(".sw-ask button");
    if (button) swAsk(button);
  }, true);
  addEventListener("keydown", ({ key, target }) => {
    if (key === "Enter" && target.matches?.(".sw-ask input")) swAsk(target);
  }, true);
}
