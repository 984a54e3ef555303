package pipeline

import (
	"context"
	"syscall"
)

// RunWhole is Run with the whole zone in memory, as the model that a flow is held to.
func (j *Job) RunWhole(ctx context.Context, in Inputs, keys *OpenKeys) (*Outcome, error) {
	return j.run(ctx, &run{Job: j, Inputs: in, signers: keys.signers, needsWhole: true})
}

// A crampedDraft stands in for a disk that is full as long as isFull says so.
type crampedDraft struct {
	draft
	isFull func() bool
}

func (d crampedDraft) Write(data []byte) (int, error) {
	if d.isFull() {
		return 0, syscall.ENOSPC
	}
	return d.draft.Write(data)
}

// RunCramped is Run on a disk that is full as long as isFull says so.
func (j *Job) RunCramped(ctx context.Context, in Inputs, keys *OpenKeys, isFull func() bool) (*Outcome, error) {
	ctx, err := j.start(ctx)
	if err != nil {
		return nil, err
	}
	out, err := j.openOutput(ctx, in)
	if err != nil {
		return nil, err
	}
	defer out.discard()
	out.draft = crampedDraft{out.draft, isFull}
	return (&run{Job: j, Inputs: in, signers: keys.signers, opts: j.Sign, out: out}).publish(ctx)
}
