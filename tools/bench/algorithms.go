package main

import (
	"fmt"
	"slices"
	"strings"
)

type algorithm struct {
	label    string
	mnemonic string
	openssl  string // its name in "openssl speed", which has no GOST signatures even with the engine
	standIn  string // the label of what the peers run instead, if they lack it
	slow     bool   // whether it gets the smaller zone
}

var (
	sm2  = algorithm{label: "SM2", mnemonic: "SM2SM3", openssl: "sm2", standIn: p256.label}
	p256 = algorithm{label: "P-256", mnemonic: "ECDSAP256SHA256", openssl: "ecdsap256"}
)

// algorithms is all that we sign with. RSA keys have the default size, 2048 bits.
var algorithms = []algorithm{
	sm2,
	{label: "GOST", mnemonic: "ECC-GOST12", standIn: p256.label},
	p256,
	{label: "Ed25519", mnemonic: "ED25519", openssl: "ed25519"},
	{label: "RSASHA256", mnemonic: "RSASHA256", openssl: "rsa2048", slow: true},
	{label: "RSASHA512", mnemonic: "RSASHA512", slow: true},
	{label: "RSASHA256OID", mnemonic: "RSASHA256OID", standIn: "RSASHA256", slow: true},
	{label: "RSASHA512OID", mnemonic: "RSASHA512OID", standIn: "RSASHA512", slow: true},
	{label: "P-384", mnemonic: "ECDSAP384SHA384", openssl: "ecdsap384", slow: true},
	{label: "Ed448", mnemonic: "ED448", openssl: "ed448", slow: true},
	{label: "ML-DSA-44", mnemonic: "MLDSA44", standIn: p256.label, slow: true},
}

func (a algorithm) String() string { return a.label }

// forPeers returns the algorithm that the peers run beside a.
func (a algorithm) forPeers() algorithm {
	if i := slices.IndexFunc(algorithms, func(other algorithm) bool { return other.label == a.standIn }); i >= 0 {
		return algorithms[i]
	}
	return a
}

// peerAlgorithms returns what the peers run beside ours, each once.
func peerAlgorithms(ours []algorithm) (theirs []algorithm) {
	for _, a := range ours {
		if !slices.Contains(theirs, a.forPeers()) {
			theirs = append(theirs, a.forPeers())
		}
	}
	return theirs
}

// choose returns the choices that an option's list names, in any case. An empty list names the defaults.
func choose[T comparable](option, list string, choices, defaults []T) ([]T, error) {
	if list == "" {
		return defaults, nil
	}
	var chosen []T
	for name := range strings.SplitSeq(list, ",") {
		i := slices.IndexFunc(choices, func(choice T) bool { return strings.EqualFold(fmt.Sprint(choice), name) })
		if i < 0 {
			return nil, fmt.Errorf("-%s takes some of %s, not %q", option, join(choices), name)
		}
		if !slices.Contains(chosen, choices[i]) {
			chosen = append(chosen, choices[i])
		}
	}
	return chosen, nil
}

func join[T any](choices []T) string {
	var names []string
	for _, choice := range choices {
		names = append(names, fmt.Sprint(choice))
	}
	return strings.Join(names, ",")
}
