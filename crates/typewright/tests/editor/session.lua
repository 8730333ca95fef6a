-- An editing session. Nothing is ever saved, and the first failed assertion ends it.

local exit_code
local client = vim.lsp.start_client({
  cmd = { vim.env.TYPEWRIGHT, "lsp", "--timeout", "0" },
  flags = { debounce_text_changes = 0 },
  on_exit = function(code) exit_code = code end,
})

local function expect(found, wanted)
  assert(vim.deep_equal(found, wanted), vim.inspect(found) .. " is not " .. vim.inspect(wanted))
end

local function contains(text, part)
  assert(text:find(part, 1, true), text .. " lacks " .. part)
end

local function open(name, lines)
  vim.cmd("edit! " .. name)
  vim.api.nvim_buf_set_lines(0, 0, -1, false, lines)
  vim.lsp.buf_attach_client(0, client)
  assert(vim.wait(20000, function() return vim.lsp.get_client_by_id(client).initialized end))
end

local function diagnostics(count)
  assert(vim.wait(20000, function() return #vim.diagnostic.get(0) == count end), vim.inspect(vim.diagnostic.get(0)))
  return vim.diagnostic.get(0)
end

local function ask(method, parameters)
  parameters.textDocument = vim.lsp.util.make_text_document_params()
  local reply = assert(vim.lsp.get_client_by_id(client).request_sync("textDocument/" .. method, parameters, 20000, 0))
  return assert(reply.result, vim.inspect(reply))
end

-- Neovim works out the position in UTF-16.
local function at(line, word)
  vim.api.nvim_win_set_cursor(0, { line, vim.fn.getline(line):find(word, 1, true) - 1 })
  return vim.lsp.util.make_position_params(0, "utf-16")
end

local function each(key, list)
  return vim.tbl_map(function(item) return item[key] end, list)
end

local function hints()
  return each("label", ask("inlayHint", { range = { start = { line = 0, character = 0 }, ["end"] = { line = 99, character = 0 } } }))
end

vim.o.hidden = true
open("a.re", {
  "/*@ val next : x:int => int[?] */",
  "let next = (x) => { x + 1 };",
  "/*@ val share : int => int */",
  "let share = (n) => { /* λ 𝒳 */ 10 / next(n) };",
})
local divisor = diagnostics(1)[1]
contains(divisor.message, "counterexample: n = -1")
expect(vim.fn.getline(4):sub(divisor.col + 1, divisor.end_col), "next(n)")
expect(hints(), { ": x:int => int[v | v == x + 1]" })
contains(ask("hover", at(4, "next")).contents.value, "next : x:int => int[v | v == x + 1]")
expect(ask("definition", at(4, "next")).range.start, { line = 1, character = 4 })
expect(each("name", ask("documentSymbol", {})), { "next", "share" })
vim.api.nvim_buf_set_lines(0, 2, 3, false, { "/*@ val share : int[v | 0 <= v] => int */" })
diagnostics(0)

open("б.psrc", { "меньше(nat число : nat ответ) { var разность = число - 1; ответ = разность }" })
local value = diagnostics(1)[1]
contains(value.message, "число = 0")
expect(vim.fn.getline(1):sub(value.col + 1, value.end_col), "разность")
expect(hints(), { ": int" })
contains(ask("hover", at(1, "число - 1")).contents.value, "число : nat")
expect(ask("definition", at(1, "разность }")).range.start, { line = 0, character = 36 })

open("c.subty", { "class Base {}", "class Heir : Base {}", "query below<X> { X <: Heir }" })
expect(hints(), { ": sat, X = Heir" })
expect(ask("definition", at(2, "Base")).range.start, { line = 0, character = 6 })

open("d.smt2", { "(var $k (int))", "(constraint (and ($k 1) (forall ((x int) ($k x)) ((> x 1)))))" })
expect(diagnostics(1)[1].code, "refinement")
expect(each("name", ask("documentSymbol", {})), { "$k" })

-- Fourteen pigeons do not fit thirteen holes, which takes a solver for ever. Meanwhile questions are answered, and the next
-- change cancels the check.
local pigeons, apart = {}, {}
for i = 1, 14 do
  table.insert(pigeons, "1..13 p" .. i)
  for j = 1, i - 1 do table.insert(apart, "p" .. i .. " != p" .. j) end
end
open("e.psrc", { "crowd(" .. table.concat(pigeons, ", ") .. " : nat n) pre " .. table.concat(apart, " & ") .. " { n = -1 }" })
expect(each("name", ask("documentSymbol", {})), { "crowd" })
vim.api.nvim_buf_set_lines(0, 0, -1, false, { "nat n = -1;" })
diagnostics(1)

vim.lsp.stop_client(client)
assert(vim.wait(20000, function() return exit_code ~= nil end), "the server does not end")
expect(exit_code, 0)
vim.cmd("qall!")
