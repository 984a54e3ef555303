package diag

import (
	"errors"
	"fmt"
	"io/fs"
	"testing"
)

const errNoKey Reason = "no-key"

func TestCausesAndReasonsSurviveWrapping(t *testing.T) {
	problem := Newf("cannot read: %w", fs.ErrPermission).At("key", 3).Because(errNoKey, nil)
	list := &List{Problems: []*Problem{Newf("other"), problem}}
	for name, err := range map[string]error{
		"itself": problem, "copied": From(problem), "wrapped": From(fmt.Errorf("signing: %w", problem)),
		"listed": list, "list copied": From(list),
	} {
		if !errors.Is(err, fs.ErrPermission) || !errors.Is(err, errNoKey) || errors.Is(err, Reason("other")) {
			t.Errorf("%s: the cause or the reason is lost", name)
		}
	}
	if !errors.Is(From(fs.ErrExist), fs.ErrExist) {
		t.Error("From loses a plain error")
	}
}

func TestRewordingKeepsTheTextAround(t *testing.T) {
	inner := Newf("no key").At("z", 1).Hintf("make one").Because(errNoKey, Facts{"zone": "{tag}.", "tag": 7})
	got := From(fmt.Errorf("signing: %w", inner)).Reworded(Wording{Message: "-S finds no key {tag}", Hint: "run keygen {zone}"})
	if got.Error() != "signing: z:1: -S finds no key 7" || got.Hint != "run keygen {tag}." {
		t.Errorf("got %q with the hint %q", got, got.Hint)
	}
	if kept := inner.Reworded(Wording{}); kept.Message != "no key" || kept.Hint != "make one" {
		t.Errorf("an empty wording gives %q with the hint %q", kept, kept.Hint)
	}
}

func TestOmittedNotesAreCountedInANote(t *testing.T) {
	var list List
	for range MaxReported + 2 {
		list.Add(Notef("advice"))
	}
	var last *Problem
	list.WarnEach(func(p *Problem) { last = p })
	if !last.IsNote || last.Message != "and 2 more notes like these" {
		t.Errorf("the last is %+v", last)
	}
}
