package nsec3

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestSortLinksOfAnySpread(t *testing.T) {
	random := rand.NewChaCha8([32]byte{})
	for _, shared := range []int{0, 1, 3, 12} {
		for _, count := range []int{1, 900, 9000} {
			all := make([]Link, count)
			for i := range all {
				_, _ = random.Read(all[i].Hash[shared:])
			}
			got, err := sortLinks(t.Context(), slices.Collect(slices.Chunk(slices.Clone(all), 1000)))
			if slices.SortFunc(all, compareLinks); err != nil || !slices.Equal(got, all) {
				t.Errorf("%d links that share %d octets are not sorted: %v", count, shared, err)
			}
		}
	}
}
