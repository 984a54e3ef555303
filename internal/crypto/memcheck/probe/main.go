// Command probe runs under valgrind for the tests of package memcheck. For each
// of its cases it prints how many branches and addresses depended on a secret.
package main

import (
	"fmt"
	"log"

	"golang.org/x/sys/cpu"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/memcheck"
)

// inHeap shows where the heap is.
var inHeap *[64]byte

func main() {
	if !memcheck.IsRunning() {
		log.Fatal("build this with -tags memcheck, and run it under valgrind")
	}
	if !cpu.X86.HasAVX2 || !cpu.X86.HasBMI2 {
		log.Fatal("without AVX2 and BMI2, the assembly would go unchecked")
	}
	cpu.X86.HasADX = true // Valgrind runs these instructions but hides them from CPUID.

	// Memcheck goes on thinking that the memory of an outgrown stack is unused.
	// So the stack grows now, once, and then those marks are cleared.
	growStack(0)
	inHeap = new([64]byte)
	memcheck.ForgetAround(inHeap, 16<<20)

	for _, c := range cases() {
		before := memcheck.Reports()
		c.run()
		fmt.Println(memcheck.Reports()-before, c.name)
	}
}

//go:noinline
func growStack(i int) byte {
	var frame [100 << 10]byte
	frame[i] = 1
	return frame[i/2]
}
