package streebog

// These are in a file for every processor, so that any can run them.

//go:generate go run -C ../_asm ./streebog -out ../streebog/compress_amd64.s
//go:generate go run -C ../_asm ./streebogarm64 -out ../streebog/compress_arm64.s
