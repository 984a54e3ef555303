package pipeline

import "context"

// RunWhole is Run with the whole zone in memory, as the model that a flow is held to.
func (j *Job) RunWhole(ctx context.Context, in Inputs, keys *OpenKeys) (*Outcome, error) {
	return j.run(ctx, &run{Job: j, Inputs: in, signers: keys.signers, needsWhole: true})
}
