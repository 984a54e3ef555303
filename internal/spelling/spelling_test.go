package spelling

import "testing"

func TestNearest(t *testing.T) {
	known := []string{"serial", "servers", "server", "größe"}
	for word, want := range map[string]string{"serial": "serial", "seiral": "serial", "sever": "server", "serverz": "servers", "grösse": "größe", "se": "", "": ""} {
		if got := Nearest(word, known, 2); got != want {
			t.Errorf("%q is nearest to %q, want %q", word, got, want)
		}
	}
}
