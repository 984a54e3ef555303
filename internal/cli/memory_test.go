package cli

import (
	"math"
	"testing"
)

func TestMemorySizes(t *testing.T) {
	for text, want := range map[string]int64{
		"65536K": 64 << 20, "512m": 512 << 20, "512Mi": 512 << 20, "1.5G": 3 << 29, "2GB": 2 << 30, "1T": 1 << 40,
		"100000000": 100000000, "none": math.MaxInt64, "0": math.MaxInt64,
	} {
		if got, err := parseMemoryLimit(text); err != nil || got.Room != want {
			t.Errorf("%s: got %d, %v, want %d", text, got.Room, err, want)
		}
	}
	for _, text := range []string{"", "G", "-1G", "1e9", "1.2.3M", "512", "1X", "50%", "inf", "99999999T"} {
		if got, err := parseMemoryLimit(text); err == nil {
			t.Errorf("%q gives %d", text, got.Room)
		}
	}
}
