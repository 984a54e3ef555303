package parallel

import (
	"context"
	"math/bits"
	"slices"
)

const (
	sequentialSortBelow = 1 << 13
	pivotSamples        = 255
)

// Sort sorts items in place. It is not stable, and fails only if the context ends.
func Sort[T any](ctx context.Context, items []T, compare func(a, b T) int) error {
	return sortInParts(ctx, items, compare, bits.Len(uint(Threads(ctx)-1))+1)
}

// sortInParts splits items at a sampled median, depth times over, and sorts the parts side by side.
func sortInParts[T any](ctx context.Context, items []T, compare func(a, b T) int, depth int) error {
	if depth == 0 || len(items) < sequentialSortBelow {
		slices.SortFunc(items, compare)
		return nil
	}
	if slices.IsSortedFunc(items, compare) {
		return nil
	}
	samples := make([]T, pivotSamples)
	for i := range samples {
		samples[i] = items[i*(len(items)/pivotSamples)]
	}
	slices.SortFunc(samples, compare)
	pivot, split := samples[pivotSamples/2], 0
	for i, item := range items {
		if compare(item, pivot) < 0 {
			items[i], items[split] = items[split], item
			split++
		}
	}
	half := WithThreads(ctx, (Threads(ctx)+1)/2)
	return Do(ctx,
		func(context.Context) error { return sortInParts(half, items[:split], compare, depth-1) },
		func(context.Context) error { return sortInParts(half, items[split:], compare, depth-1) })
}
