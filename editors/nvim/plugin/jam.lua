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

vim.api.nvim_create_user_command("JamDiff", function(command)
  require("jam.diff").show(command.fargs[1])
end, { nargs = "?", desc = "Show what differs in the build from a Git revision" })

vim.api.nvim_create_user_command("JamMove", function(command)
  require("jam.move").to(command.fargs[1])
end, { nargs = 1, complete = "file", desc = "Move the current file, and update the Jam files" })

vim.api.nvim_create_user_command("JamTest", function(command)
  require("jam.tests").run(command.fargs)
end, { nargs = "*", desc = "Run Boost's tests, and list their failures in the quickfix list" })

vim.api.nvim_create_autocmd("BufWritePre", {
  group = vim.api.nvim_create_augroup("jam_format_on_save", {}),
  callback = function(event)
    if vim.g.jam_format_on_save == true and vim.bo[event.buf].filetype == "jamfile" then
      require("jam.format").edited(event.buf)
    end
  end,
  desc = "Format the edited statements of a Jam file",
})
