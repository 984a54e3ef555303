package pipeline

import "context"

// RunWhole is Run with the whole zone in memory, as the model that a flow is held to.
func (j *Job) RunWhole(ctx context.Context, in Inputs, keys *OpenKeys) (*Outcome, error) {
	return j.run(ctx, &run{Job: j, Inputs: in, signers: keys.signers, needsWhole: true})
}

// A faultyDraft stands in for a disk that refuses or changes what is written.
type faultyDraft struct {
	draft
	fault func(data []byte) ([]byte, error)
}

func (d faultyDraft) Write(data []byte) (int, error) {
	data, err := d.fault(data)
	if err != nil {
		return 0, err
	}
	return d.draft.Write(data)
}

// RunOnFaultyDisk is Run with all that is written passed through fault.
func (j *Job) RunOnFaultyDisk(ctx context.Context, in Inputs, keys *OpenKeys, fault func([]byte) ([]byte, error)) (*Outcome, error) {
	ctx, err := j.start(ctx)
	if err != nil {
		return nil, err
	}
	out, err := j.openOutput(ctx, in)
	if err != nil {
		return nil, err
	}
	defer out.discard()
	out.draft = faultyDraft{out.draft, fault}
	return (&run{Job: j, Inputs: in, signers: keys.signers, opts: j.Sign, out: out}).publish(ctx)
}
