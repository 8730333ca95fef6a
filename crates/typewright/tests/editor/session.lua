-- An editing session. No buffer is ever saved, and the first failed assertion ends it.

local exit_code
local client = vim.lsp.start_client({
  cmd = { vim.env.TYPEWRIGHT, "lsp", "--timeout", "0", "--encoding", "windows-1251" },
  root_dir = vim.fn.getcwd(),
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

local function symbols() return each("name", ask("documentSymbol", {})) end

local function underlined(found) return vim.fn.getline(found.lnum + 1):sub(found.col + 1, found.end_col) end

-- The word at `used` has this hover, and its definition is at `defined`. Both are given by the text that starts there.
local function name(line, used, hover, defined_line, defined)
  contains(ask("hover", at(line, used)).contents.value, hover)
  expect(ask("definition", at(line, used)).range.start, at(defined_line, defined).position)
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
expect(underlined(divisor), "next(n)")
expect({ hints(), symbols() }, { { ": x:int => int[v | v == x + 1]" }, { "next", "share" } })
name(4, "next", "next : x:int => int[v | v == x + 1]", 2, "next")
vim.api.nvim_buf_set_lines(0, 2, 3, false, { "/*@ val share : int[v | 0 <= v] => int */" })
diagnostics(0)

open("б.psrc", { "/* λ 𝒳 */ меньше(nat число : nat ответ) { var разность = число - 1; ответ = разность }" })
local value = diagnostics(1)[1]
contains(value.message, "число = 0")
expect(underlined(value), "разность")
expect({ hints(), symbols() }, { { ": int" }, { "меньше" } })
name(1, "число - 1", "число : nat", 1, "число")
name(1, "разность }", "разность : int", 1, "разность")

open("c.subty", { "class Кот {}", "/* λ 𝒳 */ class Кот<T> : Кот {}", "query ниже<X> { X <: Кот<Кот> }" })
expect({ hints(), symbols() }, { { ": sat, X = Кот<Кот>" }, { "Кот", "Кот", "ниже" } })
name(3, "Кот<", "class Кот<T>", 2, "Кот<")
name(3, "Кот>", "class Кот {}", 1, "Кот")
name(3, "X <:", "query ниже<X>", 3, "X>")
vim.api.nvim_buf_set_lines(0, 3, 3, false, { "/* λ 𝒳 */ class Пёс : Зверь {}" })
expect(underlined(diagnostics(1)[1]), "Зверь")

open("d.smt2", { "(var $к (int))", "(constraint (and ($к 1) (forall ((λ bool) (true)) (forall ((λ int) ($к λ)) ((> λ 1))))))" })
expect(underlined(diagnostics(1)[1]), "(> λ 1)")
expect({ #hints(), symbols() }, { 1, { "$к" } })
name(2, "$к λ", "$к : (define-fun", 1, "$к")
name(2, "λ 1", "λ : int", 2, "λ int")

open("d.fq", {
  "/* λ 𝒳 */ bind 0 икс : {v : int | v = 3}",
  "bind 1 икс : {v : bool | true}",
  "wf: env [0] reft {v : int | $k}",
  "constraint: env [0] lhs {v : int | v = икс} rhs {v : int | $k} id 1 tag []",
  "constraint: env [0] lhs {v : int | $k} rhs {v : int | v < икс} id 2 tag []",
})
expect(underlined(diagnostics(1)[1]), "v < икс")
expect({ #hints(), symbols() }, { 1, { "$k" } })
name(5, "икс", "икс : int", 1, "икс")
name(5, "$k", "$k : (define-fun", 3, "$k")

open("d.twc", {
  '(import "std/nat")',
  "(define Цвет (adt {Красный #1} {Серый Nat}))",
  "(define {два Nat} 2)",
  "(define {𝒳 (Π Nat _)} (λ {два Nat} (the Цвет (Серый (add два 1)))))",
  "(check (λ {𝒳 Nat} два) (Π Nat Цвет))",
})
expect(underlined(diagnostics(1)[1]), "два")
expect({ hints(), symbols() }, { { ": Type", ": (Π Nat Цвет)" }, { "Цвет", "Красный", "Серый", "два", "𝒳" } })
name(4, "два 1", "два : Nat", 4, "два Nat")
name(4, "Серый", "{Серый Nat}", 2, "Серый")
name(5, "два", "два : Nat", 3, "два")
contains(ask("hover", at(4, "add")).contents.value, "add : (Π Nat Nat Nat)")

open("d.ref", { "/* λ 𝒳 */ $ENTRY Go { = <Sign Minus>; }", "/* λ 𝒳 */ Sign { Plus = '+'; s.Other Zero = s.Other; }" })
local call = diagnostics(1)[1]
contains(call.message, "argument = Minus")
expect(underlined(call), "<Sign Minus>")
expect(symbols(), { "Go", "Sign" })
-- Hints wait for inference, and hover only for a while. A format is no hint.
expect(hints(), {})
name(1, "Sign", "Sign : s e = s", 2, "Sign")
name(2, "s.Other;", "s.Other Zero", 2, "s.Other Zero")

open("f.type", { "/* λ 𝒳 */ t.Tree ::= Leaf | (t.Tree t.Tree)", "<Size t.Tree> == s.NUMBER" })
expect(symbols(), { "t.Tree", "Size" })
name(2, "t.Tree", "t.Tree ::= Leaf", 1, "t.Tree")

local function save(path, text)
  vim.fn.mkdir(vim.fn.fnamemodify(path, ":h"), "p")
  local file = assert(io.open(path, "wb"))
  file:write(text)
  file:close()
end

-- The word at `used` is defined in the file `path`, at this line and column, both from 0.
local function elsewhere(line, used, path, defined_line, column)
  local place = ask("definition", at(line, used))
  expect(vim.fn.resolve(vim.uri_to_fname(place.uri)), vim.fn.resolve(vim.fn.fnamemodify(path, ":p")))
  expect(place.range.start, { line = defined_line, character = column })
end

save("lib/inner.twc", '\239\187\191(import "std/nat")\r\n(define {три Nat} 3)')
save("lib/outer.twc", '(import "inner") (import "outer.twc")')
open("g.twc", { '(import "lib/outer")', "(define {n Nat} три)" })
elsewhere(1, "lib", "lib/outer.twc", 0, 0)
elsewhere(2, "три", "lib/inner.twc", 1, 9)
contains(ask("hover", at(2, "три")).contents.value, "три : Nat")

-- A saved file has its own encoding. These comments are in Windows-1251.
local comment = "/* \241\235\229\228\243\254\249\229\229 \247\232\241\235\238 */ "
save("Up.psrc", comment .. "step(nat a : nat b) { b = a + 1 }")
save("Down.psrc", "\nstep(nat a : int b) { b = a - 1 }")
open("h.psrc", { "import Down; import Up as U;", "f(nat n : nat m, int k) { U.step(n : m); Down.step(n : k) }", "nat z = -1;" })
expect(underlined(diagnostics(1)[1]), "-1")
elsewhere(1, "Up", "Up.psrc", 0, 0)
elsewhere(2, "step(n : m", "Up.psrc", 0, 22)
elsewhere(2, "step(n : k", "Down.psrc", 1, 0)
elsewhere(2, "k) }", "h.psrc", 1, 21)

save("app/private.ref", "Twice { e.X = e.X e.X }")
save("lib/Lists.ref", comment .. "$ENTRY Twice { e.X = e.X e.X } $ENTRY Size { e.X = 0 }")
save("lib/Sizes.ref", "\n$ENTRY Size { e.X = 1 }")
save("app/Shared.refi", "\n\nHelp { = }")
local main = { '$INCLUDE "Shared"; $EXTERN Twice, Nowhere;', "*$FROM Sizes", "$EXTERN Size;", "$ENTRY Go { = <Twice <Size <Help>>> <Nowhere> }" }
open("app/main.ref", main)
elsewhere(4, "Twice", "lib/Lists.ref", 0, 29)
elsewhere(4, "Size", "lib/Sizes.ref", 1, 7)
elsewhere(4, "Help", "app/Shared.refi", 2, 0)
elsewhere(4, "Nowhere", "app/main.ref", 0, 34)
-- An open document counts as it is, not as it was saved.
open("lib/Sizes.ref", { "", "", "", "$ENTRY Size { e.X = 1 }" })
vim.cmd("buffer app/main.ref")
elsewhere(4, "Size", "lib/Sizes.ref", 3, 7)

-- Fourteen pigeons do not fit thirteen holes, which takes a solver for ever. Meanwhile questions are answered, and the next
-- change cancels the check.
local pigeons, apart = {}, {}
for i = 1, 14 do
  table.insert(pigeons, "1..13 p" .. i)
  for j = 1, i - 1 do table.insert(apart, "p" .. i .. " != p" .. j) end
end
open("e.psrc", { "crowd(" .. table.concat(pigeons, ", ") .. " : nat n) pre " .. table.concat(apart, " & ") .. " { n = -1 }" })
expect(symbols(), { "crowd" })
vim.api.nvim_buf_set_lines(0, 0, -1, false, { "nat n = -1;" })
diagnostics(1)

vim.lsp.stop_client(client)
assert(vim.wait(20000, function() return exit_code ~= nil end), "the server does not end")
expect(exit_code, 0)
vim.cmd("qall!")
