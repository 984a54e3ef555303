package memcheck

// MarkSecretSlice is MarkSecret for each element.
func MarkSecretSlice[T any](values []T) {
	for i := range values {
		MarkSecret(&values[i])
	}
}

// MarkPublicSlice is MarkPublic for each element.
func MarkPublicSlice[T any](values []T) {
	for i := range values {
		MarkPublic(&values[i])
	}
}
