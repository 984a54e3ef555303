package atomicfile

// WriteFile gives a path some content that is at hand, in one step.
func WriteFile(path string, content []byte) error {
	file, err := Create(path)
	if err != nil {
		return err
	}
	defer file.Discard()
	if _, err := file.Write(content); err != nil {
		return err
	}
	return Commit(file)
}
