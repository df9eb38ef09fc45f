const rows = [...document.querySelectorAll("#requirements details")];
const search = document.getElementById("search");
const wanted = document.getElementById("status");

function filter() {
  const words = search.value.trim().toLowerCase();
  for (const row of rows) {
    const matches = row.querySelector("summary").textContent.toLowerCase().includes(words);
    row.hidden = !matches || (wanted.value !== "" && row.dataset.status !== wanted.value);
  }
  document.getElementById("shown").value = `${rows.filter((row) => !row.hidden).length} of ${rows.length} shown`;
}

search.addEventListener("input", filter);
wanted.addEventListener("change", filter);
document.getElementById("filters").hidden = false;
filter();

// Paper cannot be clicked open.
addEventListener("beforeprint", () => {
  for (const row of rows) row.open ||= row.dataset.status !== "passed";
});
