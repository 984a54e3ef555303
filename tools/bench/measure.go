package main

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

// timeLimit ends a program that hangs.
const timeLimit = time.Hour

// A subject is what a figure belongs to.
type subject struct {
	label     string
	algorithm algorithm
}

// A job is one run of a program.
type job struct {
	subject
	line   []string
	output string       // the file that it writes, if any
	before func() error // untimed, if not nil
}

// A cost is a run's wall time, peak resident memory, and processor time with that of its children.
type cost struct{ seconds, bytes, processor float64 }

// execute runs a program that must succeed, and returns its standard output.
//
// On Linux the peak memory of a child is never less than that of the Go program
// that started it. So this program streams its zones, and signs nothing itself.
func execute(dir string, line []string) (string, cost, error) {
	ctx, cancel := context.WithTimeout(context.Background(), timeLimit)
	defer cancel()
	var stdout, stderr strings.Builder
	cmd := exec.CommandContext(ctx, line[0], line[1:]...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = dir, &stdout, &stderr
	start := time.Now()
	if err := cmd.Run(); err != nil {
		return "", cost{}, fmt.Errorf("%s: %w\n%s%s", strings.Join(line, " "), err, &stdout, &stderr)
	}
	state := cmd.ProcessState
	return stdout.String(), cost{time.Since(start).Seconds(), peakBytes(state), (state.UserTime() + state.SystemTime()).Seconds()}, nil
}

// measure returns each job's median cost. The jobs take turns, so that a change in
// the machine's speed falls on all alike.
func (b *bench) measure(jobs []job, runs int) (map[subject]cost, error) {
	seconds, bytes, processor := map[subject][]float64{}, map[subject][]float64{}, map[subject][]float64{}
	for run := range runs {
		for _, j := range jobs {
			c, err := b.time(j)
			if err != nil {
				return nil, err
			}
			if c.seconds >= 1 {
				fmt.Fprintf(b.log, "run %d of %d: %s (%s) took %.1f s\n", run+1, runs, j.label, j.algorithm.label, c.seconds)
			}
			seconds[j.subject] = append(seconds[j.subject], c.seconds)
			bytes[j.subject] = append(bytes[j.subject], c.bytes)
			processor[j.subject] = append(processor[j.subject], c.processor)
		}
	}
	costs := map[subject]cost{}
	for s := range seconds {
		costs[s] = cost{median(seconds[s]), median(bytes[s]), median(processor[s])}
	}
	return costs, nil
}

// time runs a job, which pays neither for freeing an earlier output nor for flushing another job's.
func (b *bench) time(j job) (cost, error) {
	if j.before != nil {
		if err := j.before(); err != nil {
			return cost{}, err
		}
	}
	if j.output == "" {
		_, c, err := execute(b.dir, j.line)
		return c, err
	}
	path := filepath.Join(b.dir, j.output)
	if err := os.RemoveAll(path); err != nil {
		return cost{}, err
	}
	_, c, err := execute(b.dir, j.line)
	if err != nil {
		return cost{}, err
	}
	output, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return cost{}, fmt.Errorf("%s wrote no zone: %w", j.label, err)
	}
	defer output.Close()
	return c, output.Sync()
}

func median(values []float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}
