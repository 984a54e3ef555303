package field

// These are in a file for every processor, so that any can run them.

//go:generate go run -C ../_asm ./field -out ../field/kernels_amd64.s
//go:generate go run -C ../_asm ./fieldarm64 -out ../field/kernels_arm64.s
