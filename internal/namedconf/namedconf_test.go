package namedconf

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
)

// outline writes statements with the line of each, and strings in angle brackets.
func outline(statements []Statement) (text string) {
	for _, s := range statements {
		text += fmt.Sprint(s.Line(), ":")
		for _, v := range s.Values {
			text += [...]string{Word: v.Text, String: "<" + v.Text + ">", Block: "{" + outline(v.Block) + "}"}[v.Kind] + " "
		}
	}
	return text
}

const sample = `# one
key "a;b" { // two
	secret "x//y#z/*";/* three
	"four */ path "C:\dir\\" "say \"hi\"";
};;
acl{10/8;{any;};}last#;
;`

func TestParseAsEditorsSave(t *testing.T) {
	const want = `2:key <a;b> {3:secret <x//y#z/*> 4:path <C:\dir\\> <say "hi"> } 6:acl {6:10/8 6:{6:any } } last `
	crlf := strings.ReplaceAll(sample, "\n", "\r\n")
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(crlf)
	for _, text := range []string{sample, "\ufeff" + crlf + "\x1a", utf16, strings.ReplaceAll(sample, "\n", "\r"), strings.ReplaceAll(sample, "key ", "\ufeffkey\u00a0")} {
		statements, err := Parse([]byte(text), "f")
		if got := outline(statements); err != nil || got != want {
			t.Errorf("%q gives %s, %v", text, got, err)
		}
	}
}

func said(err error) string {
	if err == nil {
		return "no error"
	}
	return filepath.ToSlash(err.Error() + " | " + diag.From(err).Hint)
}

func TestSyntaxErrors(t *testing.T) {
	for text, want := range map[string]string{
		"a {\nb;\n":              "f:1: this { is never closed",
		"a {\nb\n\n};":           "f:2: a ; is missing",
		"a {\nb;\n}\n\n":         "f:3: a ; is missing",
		"a;\n};":                 "f:2: this } closes no block",
		"a;\nb \"c;\n":           "f:2: this string is never closed",
		"a \"b;\nc \"d\";\n":     "string that starts on line 1 lacks its closing quote",
		"a zones/*.zone;":        "put it in quotes",
		"a “b”;":                 "f:1: this kind of quote",
		"a b c d;\x00":           "f: the file is not text",
		strings.Repeat("{", 1e6): "nested more than 64 deep",
	} {
		if _, err := Parse([]byte(text), "f"); !strings.Contains(said(err), want) {
			t.Errorf("%.30q gives %s, want %s", text, said(err), want)
		}
	}
}

func inFolder(t *testing.T, files map[string]string) {
	t.Helper()
	t.Chdir(t.TempDir())
	for path, text := range files {
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o755), os.WriteFile(path, []byte(text), 0o644)); err != nil {
			t.Fatal(err)
		}
	}
}

func TestInclude(t *testing.T) {
	inFolder(t, map[string]string{
		"[e]/main":          `include "d/*.conf"; include "d/*.none"; options { include "dir"; }; v { INCLUDE "x"; include "x"; };`,
		"[e]/d/b.conf":      "\n\nb;",
		"[e]/d/a.conf":      `a; include "beside";`,
		"[e]/d/.#a.conf":    "{",
		"[e]/d/beside":      "beside;",
		"[e]/dir":           `directory "var";`,
		"[e]/var/x":         "x;",
		"[e]/x":             "wrong;",
		"[e]/d/a.conf.orig": "{",
	})
	f, err := Read(t.Context(), "[e]/main")
	if err != nil {
		t.Fatal(err)
	}
	if got, want := outline(f.Statements), "1:a 1:beside 3:b 1:options {1:directory <var> } 1:v {1:x 1:x } "; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	if got := filepath.ToSlash(f.Dir + " " + f.Statements[2].File); got != "[e]/var [e]/d/b.conf" {
		t.Errorf("got %s", got)
	}
}

func TestIncludeErrors(t *testing.T) {
	inFolder(t, map[string]string{
		"a": `include "b";`, "b": "\n" + `include "./a";`, "missing": `include "no";`, "folder": `include "no/*.conf";`,
		"two": `include "a" "b";`, "pattern": `include "[";`, "inner": `include "broken";`, "broken": "\n\nx", "large": "",
	})
	if err := os.Truncate("large", maxBytes+1); err != nil {
		t.Fatal(err)
	}
	for path, want := range map[string]string{
		"a": "b:2: a includes itself", "missing": "missing:1: cannot include no:", "folder": "folder:1: cannot include no/*.conf:", "no": "no: cannot read",
		"two": "two:1: include takes one path", "pattern": "pattern:1: the pattern is malformed", "inner": "broken:3: a ; is missing", "large": "more than 64 MiB",
	} {
		if _, err := Read(t.Context(), path); !strings.Contains(said(err), want) {
			t.Errorf("%s gives %s, want %s", path, said(err), want)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Read(ctx, "a"); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v after the context has ended", err)
	}
}

func TestDurations(t *testing.T) {
	const day = 24 * time.Hour
	for text, want := range map[string]time.Duration{
		"0": 0, "90": 90 * time.Second, "1H30m": 90 * time.Minute, "2w": 14 * day, "P1Y": 365 * day, "p1m": 31 * day, "PT1M": time.Minute,
		"P2W": 14 * day, "P1DT": day, "P1Y2M3DT4H5M6S": 430*day + 4*time.Hour + 5*time.Minute + 6*time.Second,
	} {
		got, ok := ParseDuration(text)
		if again, _ := ParseDuration(FormatDuration(got)); !ok || got != want || again != want {
			t.Errorf("%s gives %v, %v, and then %v", text, got, ok, again)
		}
	}
	for _, text := range []string{"", "P", "PT", "P1", "P1H", "P1M1Y", "PT1.5H", "1h30", "1y", "-1", "P137Y", "P99999999999999999999D", "unlimited"} {
		if got, ok := ParseDuration(text); ok {
			t.Errorf("%q gives %v", text, got)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add([]byte(sample))
	f.Fuzz(func(t *testing.T, content []byte) {
		statements, err := Parse(content, "f")
		if err != nil && (diag.From(err).File != "f" || diag.From(err).Hint == "") {
			t.Fatalf("%v lacks a place or a hint", err)
		}
		line := 1
		var check func([]Statement)
		check = func(statements []Statement) {
			for _, s := range statements {
				for _, v := range append([]Value{s.Values[0]}, s.Args()...) {
					if v.Line < line || v.Kind == Word && (v.Text == "" || strings.ContainsAny(v.Text, "{};\"# \n")) {
						t.Fatalf("%+v follows line %d", v, line)
					}
					line = v.Line
					check(v.Block)
				}
			}
		}
		check(statements)
	})
}
