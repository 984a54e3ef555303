package main

import (
	"fmt"
	"io"
	"os"
	"os/exec"
	"regexp"
	"runtime"
	"strings"

	"golang.org/x/sys/cpu"
)

const notMeasured = "not measured"

func printTable(w io.Writer, header []string, rows [][]string) {
	if len(rows) == 0 {
		return
	}
	fmt.Fprintf(w, "| %s |\n|%s\n", strings.Join(header, " | "), strings.Repeat("---|", len(header)))
	for _, row := range rows {
		fmt.Fprintf(w, "| %s |\n", strings.Join(row, " | "))
	}
	fmt.Fprintln(w)
}

func printCosts(w io.Writer, jobs []job, costs map[subject]cost, runs int) {
	var rows [][]string
	for _, j := range jobs {
		c := costs[j.subject]
		rows = append(rows, []string{j.label, j.algorithm.label, duration(c.seconds), fmt.Sprintf("%.0f MB", c.bytes/1e6)})
	}
	first := "One run"
	if runs > 1 {
		first = fmt.Sprintf("Median of %d runs", runs)
	}
	printTable(w, []string{first, "Algorithm", "Wall time", "Peak memory"}, rows)
}

func duration(seconds float64) string {
	if seconds < 0.1 {
		return fmt.Sprintf("%.1f ms", seconds*1000)
	}
	return fmt.Sprintf("%.2f s", seconds)
}

var (
	processorName = regexp.MustCompile(`(?mi)^model name\s*: (.*)`)
	versionNumber = regexp.MustCompile(`\d+\.\d+\.\d+`)
)

func (b *bench) printMachine() {
	processor := "an unknown processor"
	info, _ := os.ReadFile("/proc/cpuinfo") // Linux only
	if match := processorName.FindSubmatch(info); match != nil {
		processor = string(match[1])
	}
	if cpu.X86.HasAVX512F {
		processor += " with AVX-512"
	}
	// These two hide instructions from our commands and from the peers' OpenSSL.
	for _, variable := range []string{"GODEBUG", "OPENSSL_ia32cap"} {
		if value := os.Getenv(variable); value != "" {
			processor += fmt.Sprintf(", `%s=%s`", variable, value)
		}
	}
	fmt.Fprintf(b.out, "Measured on %d cores of %s, %s/%s, with %s", runtime.GOMAXPROCS(0), processor, runtime.GOOS, runtime.GOARCH, runtime.Version())
	for _, query := range [][2]string{{knotSigner, "-V"}, {bindSigner, "-V"}, {ldnsSigner, "-v"}, {openssl, "version"}} {
		if path := b.peers[query[0]]; path != "" {
			fmt.Fprintf(b.out, ", %s %s", query[0], versionOf(path, query[1]))
		}
	}
	fmt.Fprint(b.out, ".\n\n")
}

// versionOf reads both streams and ignores the exit status, since the peers agree on neither.
func versionOf(path, option string) string {
	output, _ := exec.Command(path, option).CombinedOutput()
	return string(versionNumber.Find(output))
}
