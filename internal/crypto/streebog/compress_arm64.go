//go:build !purego

package streebog

func compress(h, n, m *block) { compressByTable(h, n, m) }

//go:noescape
func lpsx(t *lpsTable, z, x, y *block)
