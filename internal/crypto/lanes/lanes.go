// Package lanes feeds messages to a hash function that compresses eight blocks
// side by side. It pads them as SM3 and SHA-2 do, and its branches and addresses
// depend only on their lengths.
package lanes

import "encoding/binary"

// Count is how many messages are hashed at a time.
const Count = 8

// Hash is the caller's side of the work.
type Hash struct {
	// Blocks holds the next block of each lane, back to back.
	Blocks []byte
	// Message returns a message in two pieces. The head is no longer than a block.
	Message func(i int) (head, body []byte)
	// Start resets a lane's state.
	Start func(lane int)
	// Compress takes in Blocks.
	Compress func()
	// Finish reads the digest of message i from a lane's state.
	Finish func(lane, i int)
}

// progress is that of one lane's message.
type progress struct {
	busy    bool
	message int
	offset  int  // of the next block
	last    bool // the current block ends the message
}

// Run hashes count messages. A lane takes the next as soon as it is free, so
// their lengths may differ.
func (h *Hash) Run(count int) {
	var lanes [Count]progress
	blockSize := len(h.Blocks) / Count
	for started, finished := 0, 0; finished < count; {
		for lane := range lanes {
			p := &lanes[lane]
			if !p.busy && started < count {
				*p = progress{busy: true, message: started}
				started++
				h.Start(lane)
			}
			if p.busy {
				head, body := h.Message(p.message)
				p.nextBlock(h.Blocks[lane*blockSize:][:blockSize], head, body)
			}
		}
		h.Compress()
		for lane := range lanes {
			if lanes[lane].last {
				h.Finish(lane, lanes[lane].message)
				lanes[lane] = progress{}
				finished++
			}
		}
	}
}

// nextBlock cuts a block from head ‖ body ‖ 0x80 ‖ zeros ‖ length in bits. The
// length takes an eighth of a block.
func (p *progress) nextBlock(block, head, body []byte) {
	total := len(head) + len(body)
	left := total - p.offset
	if left < len(block) {
		clear(block)
	}
	if p.offset == 0 {
		copy(block[copy(block, head):], body)
	} else if left > 0 {
		copy(block, body[p.offset-len(head):])
	}
	if 0 <= left && left < len(block) {
		block[left] = 0x80
	}
	p.last = left < len(block)-len(block)/8
	if p.last {
		binary.BigEndian.PutUint64(block[len(block)-8:], 8*uint64(total))
	}
	p.offset += len(block)
}
