package main

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

// measureSignatures prints the cost of one signature on one core, ours beside OpenSSL's.
func (b *bench) measureSignatures() error {
	var rows [][]string
	for _, a := range b.algorithms {
		ours, err := ourSignatureCosts(a)
		if err != nil {
			return err
		}
		theirs := b.opensslSignatureCosts(a)
		rows = append(rows, []string{a.label, ours.sign, theirs.sign, ours.verify, theirs.verify})
	}
	fmt.Fprint(b.out, "### One signature on one core\n\n"+
		"Ours are made and checked in batches under one key, hashing included. OpenSSL's are those of `openssl speed`.\n\n")
	printTable(b.out, []string{"Algorithm", "Sign, ours", "Sign, OpenSSL", "Verify, ours", "Verify, OpenSSL"}, rows)
	return nil
}

// signatureCosts holds two cells of the table.
type signatureCosts struct{ sign, verify string }

var (
	goBenchmarks = regexp.MustCompile(`(?s)BenchmarkSign/.*?([\d.]+) µs/signature.*BenchmarkVerify/.*?([\d.]+) µs/signature`)
	opensslRates = regexp.MustCompile(`(?m)^\+F\d+:.*?:(\d+\.\d+):(\d+\.\d+)`)
)

func ourSignatureCosts(a algorithm) (signatureCosts, error) {
	line := []string{"go", "test", "-run", "^$", "-bench", "^Benchmark(Sign|Verify)$/^" + a.mnemonic + "$", "-benchtime", "500ms", "github.com/sm-dnssec/sm-dnssec/internal/algorithm"}
	return readSignatureCosts(line, goBenchmarks, func(microseconds float64) float64 { return microseconds })
}

func (b *bench) opensslSignatureCosts(a algorithm) signatureCosts {
	if b.peers[openssl] != "" && a.openssl != "" {
		line := []string{b.peers[openssl], "speed", "-mr", "-seconds", "1", a.openssl}
		costs, err := readSignatureCosts(line, opensslRates, func(perSecond float64) float64 { return 1e6 / perSecond })
		if err == nil {
			return costs
		}
		fmt.Fprintf(b.log, "skipping OpenSSL's %s: %v\n", a.label, err) // Some builds lack SM2.
	}
	return signatureCosts{notMeasured, notMeasured}
}

// readSignatureCosts runs a program whose output has a figure for signing and then one for verifying.
func readSignatureCosts(line []string, figures *regexp.Regexp, microseconds func(float64) float64) (signatureCosts, error) {
	output, _, err := execute("", line)
	if err != nil {
		return signatureCosts{}, err
	}
	match := figures.FindStringSubmatch(output)
	if match == nil {
		return signatureCosts{}, fmt.Errorf("%s printed no figures:\n%s", strings.Join(line, " "), output)
	}
	var cells [2]string
	for i := range cells {
		figure, err := strconv.ParseFloat(match[i+1], 64)
		if err != nil {
			return signatureCosts{}, err
		}
		cells[i] = fmt.Sprintf("%.1f µs", microseconds(figure))
	}
	return signatureCosts{cells[0], cells[1]}, nil
}
