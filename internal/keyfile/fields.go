package keyfile

import (
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
)

// A fieldFile is a .private or .state file: lines of "Name: value". Its
// errors quote nothing from the file, as any part of it could be secret.
type fieldFile struct {
	path   string
	fields []field
}

// A field is one line; a comment has no name.
type field struct {
	name, value string
	line        int
}

// parseFields joins a line without a colon to the one before, as when a mail program has wrapped it.
func parseFields(path, text string) (*fieldFile, error) {
	file := &fieldFile{path: path}
	for i, line := range strings.Split(text, "\n") {
		line = trimBlanks(line)
		name, value, hasName := strings.Cut(line, ":")
		switch last, unfinished := len(file.fields)-1, lacksColon(line); {
		case line == "":
		case unfinished != "":
			return nil, diag.Newf("the %s line lacks its colon", unfinished).At(path, i+1).Hintf(`write "%s:" before the value`, unfinished)
		case line[0] == ';':
			file.fields = append(file.fields, field{value: line, line: i + 1})
		case hasName && name != "":
			file.fields = append(file.fields, field{trimBlanks(name), trimBlanks(value), i + 1})
		case !hasName && last >= 0 && file.fields[last].name != "":
			file.fields[last].value += line
		default:
			return nil, diag.Newf(`the line is not of the form "Name: value"`).At(path, i+1)
		}
	}
	return file, nil
}

// trimBlanks is strings.TrimSpace without its table, which a secret must not index.
func trimBlanks(text string) string {
	for text != "" && text[0] <= ' ' {
		text = text[1:]
	}
	for text != "" && text[len(text)-1] <= ' ' {
		text = text[:len(text)-1]
	}
	return text
}

// find returns the last field of a name, or nil.
func (file *fieldFile) find(name string) *field {
	for i, f := range slices.Backward(file.fields) {
		if strings.EqualFold(f.name, name) {
			return &file.fields[i]
		}
	}
	return nil
}

// date sets *p if the field is there.
func (file *fieldFile) date(name string, p *time.Time) error {
	if f := file.find(name); f != nil {
		date, ok := parseDate(f.value)
		if !ok {
			return file.problem(f, "the %s line holds no date", name).Hintf("write it as YYYYMMDDHHMMSS, in UTC")
		}
		*p = date
	}
	return nil
}

// choice returns the one of some words that a field holds, or "" if the field is not there.
func (file *fieldFile) choice(name string, words ...string) (string, error) {
	f := file.find(name)
	if f == nil {
		return "", nil
	}
	if word := strings.ToLower(f.value); slices.Contains(words, word) {
		return word, nil
	}
	return "", file.problem(f, "the %s line has an unknown value", name)
}

// tag sets *p if the field is there.
func (file *fieldFile) tag(name string, p **uint16) error {
	if f := file.find(name); f != nil {
		number, err := strconv.ParseUint(f.value, 10, 16)
		if err != nil {
			return file.problem(f, "the %s line holds no key tag", name)
		}
		*p = new(uint16(number))
	}
	return nil
}

func (file *fieldFile) problem(f *field, format string, args ...any) *diag.Problem {
	return diag.Newf(format, args...).At(file.path, f.line)
}

// set changes a field in its place, or adds it at the end.
func (file *fieldFile) set(name, value string) {
	if f := file.find(name); f != nil {
		f.value = value
	} else {
		file.fields = append(file.fields, field{name: name, value: value})
	}
}

// setDate sets a field, or removes it for the zero time.
func (file *fieldFile) setDate(name string, date time.Time, format func(time.Time) string) {
	if date.IsZero() {
		file.fields = slices.DeleteFunc(file.fields, func(f field) bool { return strings.EqualFold(f.name, name) })
	} else {
		file.set(name, format(date))
	}
}

func (file *fieldFile) setTag(name string, tag *uint16) {
	if tag != nil {
		file.set(name, strconv.Itoa(int(*tag)))
	}
}

func (file *fieldFile) text() string {
	var b strings.Builder
	for _, f := range file.fields {
		switch {
		case f.name == "":
			b.WriteString(f.value + "\n")
		case f.value == "":
			b.WriteString(f.name + ":\n")
		default:
			b.WriteString(f.name + ": " + f.value + "\n")
		}
	}
	return b.String()
}
