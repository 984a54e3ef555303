package pkcs11

import "testing"

// No test runs a library on Windows, so its layouts are held to the sizes that C gives them there.
func TestLayouts(t *testing.T) {
	for platform, c := range map[string]struct {
		abi
		attribute, initializeArgs, edDSAParams, signOffset int
	}{
		"64-bit Unix":    {abi{8, 8, false}, 24, 48, 24, 352},
		"64-bit Windows": {abi{4, 8, true}, 16, 44, 13, 346},
	} {
		template := c.appendTriple(c.appendTriple(nil, 1, 2, 3), 4, 5, 6)
		got := [...]int{len(template) / 2, len(c.abi.initializeArgs()), len(c.pureEdDSAParams()), c.functionOffset(cSign.index), int(c.tripleLength(template, 1))}
		if want := [...]int{c.attribute, c.initializeArgs, c.edDSAParams, c.signOffset, 6}; got != want {
			t.Errorf("%s: got %v, want %v", platform, got, want)
		}
	}
}
