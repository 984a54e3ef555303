package pipeline

import (
	"strings"
	"testing"
)

func TestADraftMustHoldJustWhatWasWritten(t *testing.T) {
	var written receipts
	for _, text := range []string{"one\n", "", "two\n", ""} {
		written.add(receiptFor([]byte(text)))
	}
	for content, isSame := range map[string]bool{"one\ntwo\n": true, "one\ntwo": false, "one\ntwo\n;": false, "one\ntwO\n": false, "two\none\n": false, "": false} {
		if err := written.check(t.Context(), strings.NewReader(content)); (err == nil) != isSame {
			t.Errorf("%q: got %v", content, err)
		}
	}
}
