-- Drives the installed plugin and programs. scripts/test-editors installs them and runs this.

local scratch = vim.fn.tempname()
local project = scratch .. "/w s+[é]"
vim.fn.mkdir(scratch, "p")
assert(vim.system({ "cp", "-r", "examples/hello", project }):wait().code == 0)

vim.fn.writefile({
  "entry.arguments = ['-sOPTIM=-DSIGNS=\"a|%#b!<cword><i>\"']",
  "configurations.fast.arguments = ['-sOPTIM=-O3']",
}, project .. "/jam.toml")
vim.o.swapfile = false

local passed, failed = 0, 0

local function test(name, body)
  local ok, failure = xpcall(body, debug.traceback)
  io.stdout:write(ok and "\nok " .. name .. "\n" or ("\nFAILED %s\n%s\n"):format(name, failure))
  passed, failed = passed + (ok and 1 or 0), failed + (ok and 0 or 1)
  vim.cmd("silent! %bwipeout!")
end

local function equal(actual, expected)
  assert(vim.deep_equal(actual, expected), vim.inspect({ actual = actual, expected = expected }))
end

local function contains(text, part)
  assert(text:find(part, 1, true), ("no %q in:\n%s"):format(part, text))
end

-- vim.wait would run a condition after every event. A check that sends a request would then run
-- again for each answer, and leave hundreds of them queued before those of the next step.
local function eventually(check)
  for _ = 1, 300 do
    if pcall(check) then
      return
    end
    vim.wait(100)
  end
  check()
end

local function buffer_text(buffer)
  return table.concat(vim.api.nvim_buf_get_lines(buffer or 0, 0, -1, false), "\n")
end

local function set_text(text)
  vim.api.nvim_buf_set_lines(0, 0, -1, false, vim.split(text, "\n"))
end

local function go_to(word)
  vim.fn.cursor(1, 1)
  assert(vim.fn.search("\\V" .. word, "c") > 0, word)
end

local function type_keys(keys)
  vim.api.nvim_feedkeys(vim.keycode(keys), "tx", false)
end

local function open(name)
  vim.cmd.edit(vim.fn.fnameescape(project .. "/" .. name))
  eventually(function()
    equal(require("jam").status(), "classic, ready")
    equal(#vim.lsp.get_clients({ bufnr = 0 }), 1)
  end)
end

local function scratch_buffer(text)
  vim.cmd("enew | setlocal buftype=nofile")
  set_text(text)
  vim.bo.filetype = "jamfile"
end

test("file types", function()
  local function type_of(name)
    return vim.filetype.match({ filename = "/p/" .. name })
  end
  local names = "Jamfile Jamrules Jambase Jamroot Jamfile.v2 gcc.jam build/jam/images/HaikuImage"
  for name in names:gmatch("%S+") do
    equal({ name, type_of(name) }, { name, "jamfile" })
  end
  equal({ type_of("screen.jpl"), (type_of("build/jam/tool.py")) }, { "jam", "python" })
  equal(type_of("build/jam/Notes.ReadMe") == "jamfile", false)
end)

test("syntax", function()
  scratch_buffer(table.concat({
    'rule Tool { if $(A:S=.o) { VAR = while "a ; b" c#d ; } } # note',
    "actions Run {",
    "  for x in ${y} ; do $(CC) don't",
    "}",
    "Last [ Inner ] ;",
  }, "\n"))
  for word, group in pairs({
    rule = "jamfileKeyword",
    Tool = "jamfileDefinition",
    ["A:"] = "jamfileReference",
    [":S"] = "jamfileReferencePart",
    VAR = "jamfileVariable",
    ["while"] = "jamfileAssignment",
    ["; b"] = "jamfileString",
    ["#d"] = "jamfileAssignment",
    note = "jamfileComment",
    Run = "jamfileActionsName",
    ["for"] = "shLoop",
    CC = "jamfileShellReference",
    Last = "jamfileRuleName",
    Inner = "jamfileCallee",
  }) do
    go_to(word)
    local id = vim.fn.synID(vim.fn.line("."), vim.fn.col("."), 1)
    equal({ word, vim.fn.synIDattr(id, "name") }, { word, group })
  end
  equal(vim.fn.hlexists("jamStatement"), 0)
end)

test("comments", function()
  scratch_buffer("A ;")
  type_keys("gcc")
  equal(buffer_text(), "# A ;")
end)

test("indentation", function()
  local text = [[
rule R
{
	switch $(X) {
		case a :
			Echo "{" # {
				b
			;
		case * : {
			X = [ F
				a
			] ;
		}
	}
}
actions A
{
  shell ${text}
}
B ;]]
  scratch_buffer((text:gsub("\t", "")))
  vim.bo.expandtab = false
  type_keys("gg=G")
  equal(buffer_text(), text)

  set_text("")
  type_keys("iif a {<CR>Main b :<CR>c.c ;<CR>}<CR>actions A {<CR>x<CR>y<CR>}<Esc>")
  equal(buffer_text(), "if a {\n\tMain b :\n\t\tc.c ;\n}\nactions A {\n\tx\n\ty\n}")
end)

test("help", function()
  vim.cmd.help("jam-make")
  contains(vim.fn.getline("."), "Building")
end)

test("the kind of a shell", function()
  for shell, kind in pairs({
    ["cmd.exe"] = "cmd",
    [ [[C:\Windows\System32\CMD.EXE]] ] = "cmd",
    ["powershell -NoLogo"] = "powershell",
    [ [["C:\Program Files\PowerShell\7\pwsh.exe" -NoLogo]] ] = "pwsh",
    ["/usr/bin/pwsh"] = "pwsh",
    [ [[C:\cmd\bash.exe]] ] = "posix",
  }) do
    equal({ shell, require("jam.shell").kind(shell) }, { shell, kind })
  end
end)

test("quoting for the shells of Windows", function()
  for _, row in ipairs({
    { "cmd", "", [[""]] },
    { "cmd", [[a b&c\]], [["a b&c\\"]] },
    { "cmd", [[-D\"x|y"]], [["-D\\""x|y"""]] },
    { "cmd", "%PATH%;a", [[%"PATH"%";a"]] },
    { "pwsh", [[it's "$x" ’]], [['it''s "$x" ’’']] },
    { "powershell", [[-D"a b"\]], [['"-D""a b""\\"']] },
    { "posix", "it's $x", [['it'\''s $x']] },
  }) do
    equal(require("jam.shell").quote(row[2], row[1], true), row[3])
  end
end)

test("only Windows has several spellings of a path", function()
  local contains_path = require("jam.paths").contains
  for _, row in ipairs({
    { [[C:\Src\É]], "c:/src/é/Jamfile", true, true },
    { [[\\?\C:\src]], [[C:\src\Jamfile]], true, true },
    { [[\\?\UNC\host\share]], [[\\HOST\share\Jamfile]], true, true },
    { [[C:\]], [[c:\Jamfile]], true, true },
    { [[C:\src]], [[C:\src2\Jamfile]], true, false },
    { [[C:\src]], [[D:\src\Jamfile]], true, false },
    { "/", "/Jamfile", false, true },
    { "/Src", "/src/Jamfile", false, false },
    { "/src", [[/src\Jamfile]], false, false },
  }) do
    equal({ row[1], row[2], row[3], contains_path(row[1], row[2], row[3]) }, row)
  end
end)

test("messages of MSVC, and paths with drives", function()
  scratch_buffer("")
  local lines = {
    [[s\a.c(3): error C2065: 'x': undeclared]],
    [[C:\Program Files (x86)\a.h(7,12): warning C4996: unsafe]],
    [[a.c(1) : fatal error C1083: no file]],
    [[a.c(4,2): error: expected ';']],
    [[C:/w s/a.c:4:2: warning: unused]],
    "error[syntax]: never closed",
    [[  --> C:\w s\Jamfile:3:6]],
  }
  local items = vim.fn.getqflist({ lines = lines, efm = vim.bo.errorformat }).items
  local read = vim.tbl_map(function(item)
    local name = vim.fn.bufname(item.bufnr)
    return table.concat({ name, item.lnum, item.col, item.type:lower(), item.text }, "|")
  end, items)
  equal(read, {
    [[s\a.c|3|0|e|C2065: 'x': undeclared]],
    [[C:\Program Files (x86)\a.h|7|12|w|C4996: unsafe]],
    [[a.c|1|0|e|C1083: no file]],
    [[a.c|4|2|e|expected ';']],
    [[C:/w s/a.c|4|2|w|unused]],
    [[C:\w s\Jamfile|3|6|e|never closed]],
  })
end)

test("diagnostics", function()
  open("app/Jamfile")
  set_text("SubDir TOP app ;\nMian hello : main.c ;")
  eventually(function()
    local diagnostic = vim.diagnostic.get(0)[1]
    equal({ diagnostic.lnum, diagnostic.col }, { 1, 0 })
    contains(diagnostic.message, "Main")
  end)
end)

test("hover", function()
  open("Jamrules")
  go_to("CCFLAGS")
  eventually(function()
    vim.lsp.buf.hover({ focus = false })
    contains(buffer_text(vim.api.nvim_win_get_buf(vim.b.lsp_floating_preview)), "-Wextra")
  end)
end)

test("definition", function()
  open("Jamfile")
  go_to("greeting")
  vim.lsp.buf.definition()
  eventually(function()
    equal(vim.api.nvim_buf_get_name(0), project .. "/greeting/Jamfile")
  end)
end)

test("completion", function()
  open("app/Jamfile")
  set_text("SubDir TOP app ;\nLinkLibr")
  local position = { line = 1, character = #"LinkLibr" }
  local params = { textDocument = vim.lsp.util.make_text_document_params(), position = position }
  local client = vim.lsp.get_clients({ bufnr = 0 })[1]
  local result = client:request_sync("textDocument/completion", params, 30000, 0).result
  assert(vim.iter(result.items or result):any(function(item)
    return item.label == "LinkLibraries"
  end))
  equal(vim.bo.omnifunc, "v:lua.vim.lsp.omnifunc")
end)

test("rename", function()
  open("app/Jamfile")
  set_text('rule Old { }\nEcho "😀é" ; Old ;')
  go_to("Old")
  vim.lsp.buf.rename("New")
  eventually(function()
    equal(buffer_text(), 'rule New { }\nEcho "😀é" ; New ;')
  end)
end)

test("formatting", function()
  open("app/Jamfile")
  set_text("if  $(A)  { Echo é  ; }")
  vim.lsp.buf.format({ timeout_ms = 30000 })
  equal(buffer_text(), "if $(A) { Echo é ; }")
end)

test("a write formats only what was edited", function()
  vim.fn.writefile({ "OLD  = 1 ;", "" }, project .. "/app/saved.jam")
  open("app/saved.jam")
  vim.g.jam_format_on_save = true
  set_text("OLD  = 1 ;\n\nEcho      new ;")
  vim.cmd("silent write")
  vim.g.jam_format_on_save = nil
  equal(vim.fn.readfile(project .. "/app/saved.jam"), { "OLD  = 1 ;", "", "Echo new ;" })
  vim.fn.delete(project .. "/app/saved.jam")
end)

test("a write formats neither a rename nor its undo", function()
  local rules, user = project .. "/app/rules.jam", project .. "/app/user.jam"
  vim.fn.writefile({ "rule   Old  { }", "", "include user.jam ;" }, rules)
  vim.fn.writefile({ "Old   a ;" }, user)
  vim.g.jam_format_on_save = true
  open("app/rules.jam")
  type_keys("GoEcho   typed ;<Esc>")
  go_to("Old")
  vim.lsp.buf.rename("New")
  eventually(function()
    contains(buffer_text(), "New")
  end)
  vim.cmd("silent wall")
  equal(vim.fn.readfile(rules), { "rule   New  { }", "", "include user.jam ;", "Echo typed ;" })
  equal(vim.fn.readfile(user), { "New   a ;" })

  vim.cmd("silent undo 0 | silent write")
  vim.g.jam_format_on_save = nil
  equal(vim.fn.readfile(rules), { "rule   Old  { }", "", "include user.jam ;" })
  vim.fn.delete(rules)
  vim.fn.delete(user)
end)

test("the manual's recipe for nvim-dap debugs a dry run", function()
  local dap = { adapters = {}, configurations = {} }
  package.loaded.dap = dap
  local manual = table.concat(vim.fn.readfile("docs/debugger.md"), "\n")
  assert(load(manual:match("```lua\n(.-)```")))()
  package.loaded.dap = nil
  open("Jamrules")
  local launch = dap.configurations[vim.bo.filetype][1]
  local adapter = dap.adapters[launch.type]

  local received = ""
  local process = vim.system({ adapter.command, unpack(adapter.args) }, {
    stdin = true,
    stdout = function(_, text)
      received = received .. (text or "")
    end,
  })
  -- Like nvim-dap, this passes the whole configuration on, and encodes an empty table as a list.
  local function send(command, arguments, awaited)
    local request = { seq = 1, type = "request", command = command, arguments = arguments }
    local body = vim.json.encode(request)
    process:write(("Content-Length: %d\r\n\r\n%s"):format(#body, body))
    eventually(function()
      contains(received, awaited)
    end)
  end
  send("initialize", { adapterID = "nvim-dap" }, '"initialized"')
  send("launch", vim.tbl_extend("force", launch, { cwd = project, env = {} }), '"launch"')
  local source = { path = project .. "/Jamrules" }
  send("setBreakpoints", { source = source, breakpoints = { { line = 3 } } }, '"verified":true')
  send("setExceptionBreakpoints", { filters = {} }, '"setExceptionBreakpoints"')
  send("configurationDone", nil, '"stopped"')
  send("continue", { threadId = 1 }, '"exitCode":0')
  send("disconnect", {}, '"disconnect"')
  process:wait()
  equal(received:find('"success":false'), nil)
  contains(received, "Link")
  equal(vim.fn.filereadable(project .. "/build/hello"), 0)
end)

test("health", function()
  open("Jamfile")
  vim.cmd("silent checkhealth jam")
  eventually(function()
    contains(buffer_text(), "OK jam-lsp ")
    contains(buffer_text(), project .. ": classic, ready")
  end)
end)

test(":make builds from the top of the tree", function()
  open("app/Jamfile")
  local directory = vim.fn.getcwd()
  vim.cmd("silent make!")
  equal(vim.fn.getcwd(), directory)
  contains(vim.system({ project .. "/build/hello" }):wait().stdout, "Hello")
end)

test(":make passes on the project's arguments as they are", function()
  open("Jamfile")
  vim.cmd("silent make! -n -a")
  contains(vim.inspect(vim.fn.getqflist()), "a|%#b!<cword><i>")
end)

test("a configuration is picked, and decides values and :make", function()
  open("app/Jamfile")
  equal(vim.fn.getcompletion("JamConfiguration f", "cmdline"), { "fast" })
  local select = vim.ui.select
  ---@diagnostic disable-next-line: duplicate-set-field (This stands in for the user.)
  vim.ui.select = function(choices, options, on_choice)
    equal(vim.tbl_map(options.format_item, choices), { "Default", "fast" })
    on_choice(choices[2])
  end
  vim.cmd("JamConfiguration")
  vim.ui.select = select
  go_to("main.c")
  eventually(function()
    equal(require("jam").status(), "classic, ready, fast")
    vim.lsp.buf.hover({ focus = false })
    contains(buffer_text(vim.api.nvim_win_get_buf(vim.b.lsp_floating_preview)), "-O3")
  end)
  vim.cmd("silent make! -n -a")
  contains(vim.inspect(vim.fn.getqflist()), "-O3")

  vim.cmd("JamConfiguration!")
  eventually(function()
    equal(require("jam").status(), "classic, ready")
  end)
end)

for name, line in pairs({ ["app/main.c"] = "int broken = ;", ["app/Jamfile"] = "if a {" }) do
  test(":make finds an error in " .. name, function()
    local path = project .. "/" .. name
    local lines = vim.fn.readfile(path)
    open("Jamfile")
    vim.fn.writefile({ line }, path, "a")
    vim.cmd("silent make")
    vim.fn.writefile(lines, path)
    equal({ vim.api.nvim_buf_get_name(0), vim.fn.line(".") }, { path, #lines + 1 })
  end)
end

test("a rename after changes on the disk leaves every file intact", function()
  local tree = scratch .. "/branches"
  ---@param files table<string, string>
  local function write(files)
    for name, text in pairs(files) do
      vim.fn.mkdir(vim.fs.dirname(tree .. "/" .. name), "p")
      vim.fn.writefile(vim.split(text, "\n"), tree .. "/" .. name)
    end
  end
  local files = {
    Jamrules = "rule Tool { }",
    Jamfile = "SubDir TOP ;\nSubInclude TOP open ;",
    ["open/Jamfile"] = "SubDir TOP open ;\nTool a ;",
    ["moved/Jamfile"] = "SubDir TOP moved ;\nTool b ;",
    ["same/Jamfile"] = "SubDir TOP same ;\nTool c ; Echo c ;",
    ["gone/Jamfile"] = "SubDir TOP gone ;\nTool d ;",
  }
  write(files)
  vim.cmd.edit(vim.fn.fnameescape(tree .. "/open/Jamfile"))
  eventually(function()
    equal(require("jam").status(), "classic, ready")
  end)
  equal(vim.lsp.get_clients({ bufnr = 0 })[1].root_dir, tree)

  files.Jamrules = "# Another branch.\nrule Tool { }"
  files["moved/Jamfile"] = "SubDir TOP moved ;\nEcho checked out ;\nTool b ;"
  files["same/Jamfile"] = "SubDir TOP same ;\nEcho c ; Tool c ;"
  files["new/Jamfile"] = "SubDir TOP new ;\nTool e ;"
  files["gone/Jamfile"] = nil
  local unchanged = { ["open/Jamfile"] = true, Jamfile = true }
  for name, text in pairs(files) do
    if not unchanged[name] then
      write({ [name] = text })
    end
  end
  vim.fn.delete(tree .. "/gone", "rf")
  go_to("Tool")
  vim.lsp.buf.rename("Program")
  eventually(function()
    contains(buffer_text(), "Program a ;")
  end)
  vim.cmd("silent wall")
  for name, text in pairs(files) do
    equal(table.concat(vim.fn.readfile(tree .. "/" .. name), "\n"), (text:gsub("Tool", "Program")))
  end
  equal(vim.fn.isdirectory(tree .. "/gone"), 0)

  write({ ["late/Jamfile"] = "}" })
  eventually(function()
    equal(#vim.diagnostic.get(vim.fn.bufadd(tree .. "/late/Jamfile")), 1)
  end)
end)

test(":JamTest lists each failure at the line that its output names", function()
  local tree = scratch .. "/tests"
  vim.fn.mkdir(tree, "p")
  local jamroot =
    { "import testing ;", "run bad.c ;", "compile-fail good.c ;", "run good.c : : : : ok ;" }
  vim.fn.writefile(jamroot, tree .. "/Jamroot")
  vim.fn.writefile(
    { "#include <assert.h>", "int main(void) { assert(1 == 2); }" },
    tree .. "/bad.c"
  )
  vim.fn.writefile({ "int main(void) { return 0; }" }, tree .. "/good.c")
  vim.cmd.edit(tree .. "/bad.c")
  vim.cmd.JamTest("toolset=gcc")
  eventually(function()
    equal(vim.fn.getqflist({ title = 0 }).title, ":JamTest")
  end)
  local places = vim.tbl_map(function(entry)
    return vim.fs.basename(vim.fn.bufname(entry.bufnr)) .. ":" .. entry.lnum
  end, vim.fn.getqflist())
  table.sort(places)
  equal(places, { "Jamroot:3", "bad.c:2" })
  vim.cmd.cclose()
end)

--- A project of one program in a Git repository.
local function make_program(name)
  local tree = scratch .. "/" .. name
  vim.fn.mkdir(tree, "p")
  vim.fn.writefile({ "Main app : b.c a.c ;" }, tree .. "/Jamfile")
  vim.fn.writefile({ "#include <stdio.h>", 'int main(void) { puts("it ran"); }' }, tree .. "/a.c")
  vim.fn.writefile({ "int b;" }, tree .. "/b.c")
  local commit = "git init -q && git add . && git -c user.name=t -c user.email=t commit -qm Start"
  assert(vim.system({ "sh", "-c", commit }, { cwd = tree }):wait().code == 0)
  return tree
end

local function edit_when_ready(path)
  vim.cmd.edit(path)
  eventually(function()
    equal(require("jam").status(), "classic, ready")
    equal(#vim.lsp.get_clients({ bufnr = 0 }), 1)
  end)
end

test(":JamMove moves a source and saves its Jamfile, or else touches nothing", function()
  local tree = make_program("move")
  vim.cmd.edit(tree .. "/b.c")
  vim.cmd.JamMove(tree .. "/src/")
  eventually(function()
    equal(vim.fn.readfile(tree .. "/Jamfile"), { "Main app : src/b.c a.c ;" })
    equal(vim.api.nvim_buf_get_name(0), tree .. "/src/b.c")
  end)
  local notify, said = vim.notify, ""
  vim.notify = function(message)
    said = message
  end
  vim.cmd.JamMove(tree .. "/a.c")
  eventually(function()
    contains(said, "a.c exists already")
  end)
  vim.notify = notify
  equal(vim.fn.readfile(tree .. "/src/b.c"), { "int b;" })
end)

test("a code action sorts a list, and :JamDiff shows what that changes", function()
  edit_when_ready(make_program("sort") .. "/Jamfile")
  go_to("b.c")
  vim.lsp.buf.code_action({
    apply = true,
    filter = function(action)
      return action.title == "Sort this list"
    end,
  })
  eventually(function()
    equal(buffer_text(), "Main app : a.c b.c ;")
  end)
  vim.cmd.JamDiff()
  eventually(function()
    contains(buffer_text(), "`a.o b.o` in a new order")
  end)
end)

test("the Run lens builds a program and runs it", function()
  edit_when_ready(make_program("run") .. "/Jamfile")
  local client = vim.lsp.get_clients({ bufnr = 0 })[1]
  local document = { textDocument = vim.lsp.util.make_text_document_params() }
  local lenses = client:request_sync("textDocument/codeLens", document, 30000, 0).result
  equal(lenses[2].command.title, "Run")
  client:exec_cmd(lenses[2].command)
  eventually(function()
    contains(buffer_text(), "it ran")
  end)
end)

io.stdout:write(("\n%d passed, %d failed\n"):format(passed, failed))
vim.cmd.cquit({ count = failed == 0 and 0 or 1 })
