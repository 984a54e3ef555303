// Command hassm3 prints whether the processor has arm64's SM3 instructions.
package main

import (
	"fmt"

	"golang.org/x/sys/cpu"
)

func main() { fmt.Println(cpu.ARM64.HasSM3) }
