// This keeps the folder out of the module that "go install" fetches, where no file's name may end in a dot.
module testdata
