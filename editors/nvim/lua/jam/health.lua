--- `:checkhealth jam`
local M = {}

local INSTALL = "Install the Jam toolchain, and put its programs on PATH: see `:help jam-install`."

---@param program any A name or a path, unless the user has configured something else.
local function check_program(program)
  if type(program) ~= "string" then
    return
  end
  if vim.fn.executable(program) == 0 then
    return vim.health.error(program .. " was not found", INSTALL)
  end
  local result = vim.system({ program, "--version" }, { text = true }):wait(5000)
  if result.code == 0 then
    vim.health.ok(("%s (%s)"):format(vim.trim(result.stdout), vim.fn.exepath(program)))
  else
    vim.health.error(("%s does not run: %s"):format(program, result.stderr), INSTALL)
  end
end

---@param project jam.Status
local function check_project(project)
  local report = project.state == "stopped" and vim.health.warn or vim.health.info
  local lines = { ("%s: %s, %s"):format(project.root, project.dialect, project.state) }
  lines[#lines + 1] = project.entry and "starts in " .. project.entry
  lines[#lines + 1] = project.message
  report(table.concat(lines, "\n"))
end

function M.check()
  vim.health.start("Programs")
  if vim.fn.has("nvim-0.11") == 0 then
    return vim.health.error("The language server needs Neovim 0.11 or later")
  end
  local command = vim.lsp.config.jam_lsp.cmd
  check_program(type(command) == "table" and command[1])
  check_program("jam-run")
  check_program("jam-fmt")

  vim.health.start("Projects")
  local projects = require("jam.projects").all()
  vim.iter(projects):each(check_project)
  if #projects == 0 then
    vim.health.info(
      "None is open. If a Jam file is, `:checkhealth vim.lsp` shows the server's log."
    )
  end
end

return M
