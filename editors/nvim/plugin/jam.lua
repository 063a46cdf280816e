if vim.fn.has("nvim-0.11") == 1 and vim.g.jam_lsp ~= false then
  vim.lsp.enable("jam_lsp")
end

vim.api.nvim_create_user_command("JamConfiguration", function(command)
  local configurations = require("jam.configurations")
  if command.bang or command.args ~= "" then
    configurations.choose(not command.bang and command.args or nil)
  else
    configurations.pick()
  end
end, {
  nargs = "?",
  bang = true,
  complete = function(typed)
    return require("jam.configurations").complete(typed)
  end,
  desc = "Choose the configuration that the Jam project is evaluated and built in",
})
