package ec

import (
	"math/rand/v2"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/crypto/field"
)

func TestLookupsFindEveryEntryAndWriteNoFurther(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	row := make([]affine, secretRowLength)
	for i := range row {
		for limb := range row[i].x {
			row[i].x[limb], row[i].y[limb] = random.Uint64(), random.Uint64()
		}
	}
	lookups := map[string]lookup{"scan": scan, "scanGeneric": scanGeneric, "fetch": fetchVarTime, "fetchGeneric": fetchGenericVarTime}
	for name, look := range lookups {
		for lanes := range 2 * secretRowLength {
			var indexes []uint32
			for _, i := range random.Perm(lanes) {
				indexes = append(indexes, uint32(i%secretRowLength))
			}
			out := points{make([]field.Element, lanes+1), make([]field.Element, lanes+1)}
			look(out.slice(0, lanes), row, indexes)
			for lane, index := range indexes {
				if out.at(lane) != row[index] {
					t.Fatalf("%s: lane %d of %d does not hold entry %d", name, lane, lanes, index)
				}
			}
			if out.at(lanes) != (affine{}) {
				t.Fatalf("%s wrote past %d lanes", name, lanes)
			}
		}
	}
}

func TestSelfTestFindsAFaultAtAnyEntryInAnyLane(t *testing.T) {
	if err := checkLookup("scan", scan); err != nil {
		t.Fatal(err)
	}
	for entry := range uint32(secretRowLength) {
		for faultyLane := range scanLanes {
			faulty := func(out points, row []affine, indexes []uint32) {
				scan(out, row, indexes)
				for lane, index := range indexes {
					if index == entry && lane%scanLanes == faultyLane {
						out.y[lane] = row[entry^1].y
					}
				}
			}
			if checkLookup("scan", faulty) == nil {
				t.Errorf("a fault at entry %d in lane %d goes unseen", entry, faultyLane)
			}
		}
	}
}
