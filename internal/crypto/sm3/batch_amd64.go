//go:build !purego

package sm3

import (
	"encoding/binary"

	"golang.org/x/sys/cpu"
)

//go:generate go run -C ../_asm ./sm3 -out ../sm3/batch_amd64.s

// lane is the progress of one message.
type lane struct {
	busy    bool
	message int
	offset  int  // of the next block, counting the prefix
	last    bool // the current block ends the message
}

func hasLanes() bool { return cpu.X86.HasAVX2 }

func sumBatch(digests [][Size]byte, prefix *[Size]byte, messages [][]byte) {
	if !hasLanes() {
		sumBatchGeneric(digests, prefix, messages)
		return
	}
	var (
		progress [lanes]lane
		states   [len(initialValue)][lanes]uint32
		blocks   [lanes][BlockSize]byte
	)
	// A lane takes the next message as soon as it is free, so lengths may differ.
	for started, finished := 0, 0; finished < len(messages); {
		for i := range progress {
			l := &progress[i]
			if !l.busy && started < len(messages) {
				*l = lane{busy: true, message: started}
				started++
				for word := range states {
					states[word][i] = initialValue[word]
				}
			}
			if l.busy {
				l.nextBlock(&blocks[i], prefix, messages[l.message])
			}
		}
		compressAVX2(&states, &blocks)
		for i := range progress {
			if l := &progress[i]; l.last {
				for word := range states {
					binary.BigEndian.PutUint32(digests[l.message][4*word:], states[word][i])
				}
				*l = lane{}
				finished++
			}
		}
	}
}

// nextBlock cuts a block from prefix ‖ message ‖ 0x80 ‖ zeros ‖ length in bits.
func (l *lane) nextBlock(block *[BlockSize]byte, prefix *[Size]byte, message []byte) {
	*block = [BlockSize]byte{}
	total := Size + len(message)
	left := total - l.offset
	if l.offset == 0 {
		*(*[Size]byte)(block[:]) = *prefix
		copy(block[Size:], message)
	} else if left > 0 {
		copy(block[:], message[l.offset-Size:])
	}
	if 0 <= left && left < BlockSize {
		block[left] = 0x80
	}
	l.last = left < BlockSize-lengthSize
	if l.last {
		binary.BigEndian.PutUint64(block[BlockSize-lengthSize:], 8*uint64(total))
	}
	l.offset += BlockSize
}

//go:noescape
func compressAVX2(state *[8][lanes]uint32, blocks *[lanes][BlockSize]byte)
