package sdf

import (
	"fmt"
	"strings"
	"testing"
)

func TestFieldWidths(t *testing.T) {
	x, y, zero := strings.Repeat("\x00", 31)+"x", "y"+strings.Repeat("\x00", 31), strings.Repeat("\x00", 32)
	for record, valid := range map[string]bool{
		zero + x + zero + y: true, x + y + zero + zero: true, x + zero + y + zero: true,
		zero + zero + zero + zero: false, x + x + y + y: false,
	} {
		if got, err := readPair([]byte(record)); (err == nil) != valid || valid && string(got) != x+y {
			t.Errorf("%x: got %x, %v", record, got, err)
		}
	}
}

func FuzzAddress(f *testing.F) {
	for _, address := range []string{"sdf:index=3", "SDF:index=03", "sdf:index=4294967299", "sdf:index=-1", "sdf:index=3;module=/evil.so", "sdf:"} {
		f.Add(address)
	}
	f.Fuzz(func(t *testing.T, address string) {
		index, err := parseAddress(address)
		_, digits, _ := strings.Cut(address, "=")
		if err == nil && strings.TrimLeft(digits, "0") != strings.TrimLeft(fmt.Sprint(index), "0") {
			t.Errorf("%q gives %d", address, index)
		}
	})
}
