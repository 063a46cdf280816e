if vim.fn.has("nvim-0.11") == 1 and vim.g.jam_lsp ~= false then
  vim.lsp.enable("jam_lsp")
end
