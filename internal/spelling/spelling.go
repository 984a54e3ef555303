// Package spelling finds the word that a mistyped one was meant to be.
package spelling

// Nearest returns the first of the known words that is fewest edits away from word, or "" if that takes more than limit.
func Nearest(word string, known []string, limit int) (nearest string) {
	for _, candidate := range known {
		if distance := Distance(word, candidate, limit); distance <= limit {
			nearest, limit = candidate, distance-1
		}
	}
	return nearest
}

// Distance counts the letters to add, drop, change or swap to make b of a. Above limit, the count is not exact.
func Distance(textA, textB string, limit int) int {
	a, b := []rune(textA), []rune(textB)
	if len(a) > len(b)+limit {
		return limit + 1
	}
	costs := make([][]int, len(a)+1)
	for i := range costs {
		costs[i] = make([]int, len(b)+1)
		for j := range costs[i] {
			switch {
			case i == 0 || j == 0:
				costs[i][j] = i + j
			case a[i-1] == b[j-1]:
				costs[i][j] = costs[i-1][j-1]
			case i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1]:
				costs[i][j] = 1 + min(costs[i-1][j], costs[i][j-1], costs[i-1][j-1], costs[i-2][j-2])
			default:
				costs[i][j] = 1 + min(costs[i-1][j], costs[i][j-1], costs[i-1][j-1])
			}
		}
	}
	return costs[len(a)][len(b)]
}
