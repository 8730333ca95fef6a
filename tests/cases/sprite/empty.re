// file-error: syntax there is no program
