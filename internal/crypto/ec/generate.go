package ec

// These are in a file for every processor, so that any can run them.

//go:generate go run -C ../_asm ./ec -out ../ec/lookup_amd64.s
//go:generate go run -C ../_asm ./ecarm64 -out ../ec/lookup_arm64.s
