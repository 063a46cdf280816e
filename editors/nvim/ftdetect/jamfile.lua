-- The file type `jam` belongs to another language, JYACC's.
vim.filetype.add({
  extension = { jam = "jamfile" },
  filename = { ["Jamfile.v2"] = "jamfile" },
  pattern = {
    ["[Jj]amfile"] = "jamfile",
    ["[Jj]amrules"] = "jamfile",
    ["[Jj]ambase"] = "jamfile",
    ["[Jj]amroot"] = "jamfile",
    -- A negative priority lets a known extension, such as `.py`, win.
    [".*/build/jam/.*"] = { "jamfile", { priority = -1 } },
  },
})
