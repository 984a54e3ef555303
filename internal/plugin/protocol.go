// Package plugin is the protocol between a command and the program that speaks for a key
// store, and the command's side of it. docs/store-protocol.md defines the protocol, and
// package server is the other side.
package plugin

import (
	"bufio"
	"errors"
	"io"
)

// Version is that of the protocol.
const Version = 1

// MaxLine is the most octets in one message, in either direction.
const MaxLine = 16 << 20

// The operations.
const (
	OpHello    = "hello"
	OpPublic   = "public"
	OpSign     = "sign"
	OpGenerate = "generate"
	OpDestroy  = "destroy"
)

// An Algorithm is the mnemonic of a DNSSEC algorithm.
type Algorithm string

// The algorithms of the protocol.
const (
	RSASHA256 Algorithm = "RSASHA256"
	RSASHA512 Algorithm = "RSASHA512"
	P256      Algorithm = "ECDSAP256SHA256"
	P384      Algorithm = "ECDSAP384SHA384"
	Ed25519   Algorithm = "ED25519"
	Ed448     Algorithm = "ED448"
	SM2       Algorithm = "SM2SM3"
	GOST      Algorithm = "ECC-GOST12"
)

// IsRSA reports whether the algorithm is one of the two that an RSA key serves.
func (a Algorithm) IsRSA() bool { return a == RSASHA256 || a == RSASHA512 }

// A Key is a key in a store, as messages describe it.
type Key struct {
	Address   string    `json:"address,omitempty"`
	Algorithm Algorithm `json:"algorithm,omitempty"`
	Public    []byte    `json:"public,omitempty"` // the key field of its DNSKEY record
}

// A Request goes from the command to the plugin.
type Request struct {
	ID uint64 `json:"id"`
	Op string `json:"op"`
	Key
	Version int      `json:"version,omitempty"` // hello
	PIN     []byte   `json:"pin,omitempty"`     // hello
	Inputs  [][]byte `json:"inputs,omitempty"`  // sign
	Bits    int      `json:"bits,omitempty"`    // generate, for RSA
	Label   string   `json:"label,omitempty"`   // generate
}

// A Reply answers the request with the same ID.
type Reply struct {
	ID uint64 `json:"id"`
	Key
	Working    bool     `json:"working,omitempty"` // the answer is still to come
	Version    int      `json:"version,omitempty"`
	Signatures [][]byte `json:"signatures,omitempty"`
	Error      *Failure `json:"error,omitempty"`
}

// Lines splits a stream into lines of at most MaxLine octets.
func Lines(r io.Reader) *bufio.Scanner {
	lines := bufio.NewScanner(r)
	lines.Buffer(make([]byte, 64<<10), MaxLine)
	return lines
}

var errNoReply = errors.New("the line is no reply")
