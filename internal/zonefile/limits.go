package zonefile

// The limits of a master file; package zone has those of RRsets and of the zone.
const (
	maxEntrySize     = 1 << 20  // octets of text in one record, directive or comment
	maxIdleSize      = 64 << 20 // octets of text in a row that add no new record
	maxIdleLines     = 1 << 22
	maxIncludeDepth  = 32
	maxExpansions    = 100_000 // $INCLUDE and $GENERATE lines
	maxRepeatedSize  = 1 << 30 // octets of files that are included again
	maxSteps         = 1 << 22 // of one $GENERATE
	maxTotalSteps    = 1 << 24 // of all $GENERATE lines
	maxGeneratedSize = 1 << 30 // octets of text that all $GENERATE lines stand for
	maxMistakes      = 1000    // after which reading stops
	maxTTL           = 1<<31 - 1
)

// defaultBlockSize is the input that one goroutine takes at a time: with its records, it stays in the core's cache.
const defaultBlockSize = 128 << 10
