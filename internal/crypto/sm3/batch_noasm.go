//go:build (!amd64 && !arm64) || purego

package sm3

func hasLanes() bool { return false }

func sumBatch(digests [][Size]byte, prefix *[Size]byte, messages [][]byte) {
	sumBatchGeneric(digests, prefix, messages)
}
