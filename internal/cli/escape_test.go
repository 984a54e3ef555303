package cli

import (
	"encoding/json"
	"strings"
	"testing"
)

func TestStandardOutputIsEscaped(t *testing.T) {
	const name = "区域\u3000a b\x1b[2J\u009b\u202e\x7f\U000e0001"
	c := sample(func(ctx *Context) error {
		ctx.Printf("%s\t\r\n", name)
		ctx.Result = struct{ Name string }{name}
		return nil
	})
	if got, want := execute(c, "").Stdout, "区域\u3000a b"+`\x1b[2J\u009b\u202e\x7f\U000e0001`+"\t\\r\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	var result struct{ Name string }
	object := execute(c, "--json").Stdout
	err := json.Unmarshal([]byte(object), &result)
	if err != nil || result.Name != name || !strings.Contains(object, "区域\u3000a b"+`\u001b[2J\u009b\u202e\u007f\udb40\udc01`) {
		t.Errorf("got %q, %v", object, err)
	}
}
