package sm3

// These are in a file for every processor, so that any can run them.

//go:generate go run -C ../_asm ./sm3 -out ../sm3/batch_amd64.s
//go:generate go run -C ../_asm ./sm3arm64 -out ../sm3/batch_arm64.s
