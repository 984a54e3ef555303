// Package parallel spreads work over the threads that a job may use. Work stops at the first
// error, or when its context ends. A panic in a goroutine is raised again in the caller, as a *Panic.
package parallel

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"
)

type threadsKey struct{}

// WithThreads returns a context whose work runs on n threads. If n is 0, the context keeps its count.
func WithThreads(ctx context.Context, n int) context.Context {
	if n <= 0 {
		return ctx
	}
	return context.WithValue(ctx, threadsKey{}, n)
}

// Threads returns the count that WithThreads gave, or else the number of cores.
func Threads(ctx context.Context) int {
	if n, ok := ctx.Value(threadsKey{}).(int); ok {
		return n
	}
	return runtime.GOMAXPROCS(0)
}

// A Task is one of several things that Do runs. Its context ends if another task fails.
type Task func(context.Context) error

// Do runs the tasks side by side as far as there are threads, waits for those that started, and returns the first error.
func Do(ctx context.Context, tasks ...Task) error {
	return Chunks(ctx, len(tasks), 1, func(ctx context.Context, _ *struct{}, c Chunk) error { return tasks[c.Index](ctx) })
}

// A Chunk is the Index-th part, [Start, End), of a range of items.
type Chunk struct{ Index, Start, End int }

// Count is the number of chunks of the given size that n items make.
func Count(n, size int) int { return (n + size - 1) / size }

// Chunks calls work for each chunk of n items, and starts no more once a call has failed.
// Every goroutine owns one zero Scratch, which it passes to all of its calls.
func Chunks[Scratch any](ctx context.Context, n, size int, work func(context.Context, *Scratch, Chunk) error) error {
	count := Count(n, size)
	var next atomic.Int64
	return runCopies(ctx, min(Threads(ctx), count), func(ctx context.Context) error {
		scratch := new(Scratch)
		for ctx.Err() == nil {
			index := int(next.Add(1)) - 1
			if index >= count {
				break
			}
			if err := work(ctx, scratch, Chunk{index, index * size, min(n, (index+1)*size)}); err != nil {
				return err
			}
		}
		return nil
	})
}

// Map returns what work gives for each chunk of n items, in order. It fails only if the context ends.
func Map[Scratch, Result any](ctx context.Context, n, size int, work func(*Scratch, Chunk) Result) ([]Result, error) {
	results := make([]Result, Count(n, size))
	err := Chunks(ctx, n, size, func(_ context.Context, scratch *Scratch, c Chunk) error {
		results[c.Index] = work(scratch, c)
		return nil
	})
	if err != nil {
		return nil, err
	}
	return results, nil
}

// runCopies runs a task on so many goroutines. It returns the first error, or why the context ended.
func runCopies(ctx context.Context, copies int, task Task) error {
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	run := func() {
		if err := task(ctx); err != nil {
			stop(err)
		}
	}
	if copies == 1 {
		run()
		return context.Cause(ctx)
	}
	var (
		group    sync.WaitGroup
		panicked atomic.Pointer[Panic]
	)
	for range copies {
		group.Go(func() {
			defer func() {
				if value := recover(); value != nil {
					panicked.CompareAndSwap(nil, Trace(value))
					stop(nil)
				}
			}()
			run()
		})
	}
	group.Wait()
	if value := panicked.Load(); value != nil {
		panic(value)
	}
	return context.Cause(ctx)
}
