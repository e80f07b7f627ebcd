const rows = document.querySelector("#rows");

// Indexes may have gaps, so removing a row renumbers nothing and a new one takes the next number.
rows.addEventListener("click", (event) => event.target.closest(".remove")?.parentElement.remove());

document.querySelector("#add-row").addEventListener("click", () => {
  const used = [...rows.querySelectorAll("select")].map(({ name }) => Number(name.match(/\d+/)));
  const blank = document.querySelector("#new-row").innerHTML;
  rows.insertAdjacentHTML("beforeend", blank.replaceAll("__index__", Math.max(-1, ...used) + 1));
  rows.lastElementChild.querySelector("select").focus();
});

// A row that is left blank is no row, so its quantity waits for a product.
rows.addEventListener("change", ({ target }) => {
  if (target.matches("select") && target.value) {
    target.closest(".row").querySelector("input").value ||= 1;
  }
});

// The server refuses a body past MAX_CONTENT_LENGTH unread, and could not show that form again.
document.querySelector("[data-max-size]").addEventListener("change", ({ target }) => {
  const isTooLarge = target.files[0]?.size > Number(target.dataset.maxSize);
  target.setCustomValidity(isTooLarge ? target.dataset.tooLarge : "");
});
