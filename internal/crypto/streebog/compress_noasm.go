//go:build (!amd64 && !arm64) || purego

package streebog

func compress(h, n, m *block) { compressByTable(h, n, m) }

func lpsx(t *lpsTable, z, x, y *block) { lpsxGeneric(t, z, x, y) }
