// A Yosys techmap rule: a signed product of 22 to 24 bits a side, wholly in four DSP blocks.
// Yosys's own split ends in a 32-bit carry chain in the logic, which is the core's longest path.
// Here the high product stands beside the low one, and the blocks' adders take the other two.
(* techmap_celltype = "$mul" *)
module chained_multiplier (A, B, Y);
    parameter A_SIGNED = 0, B_SIGNED = 0, A_WIDTH = 1, B_WIDTH = 1, Y_WIDTH = 1;
    input [A_WIDTH-1:0] A;
    input [B_WIDTH-1:0] B;
    output [Y_WIDTH-1:0] Y;

    // Shorter words are left to Yosys, which then needs only three blocks or fewer.
    wire _TECHMAP_FAIL_ = !A_SIGNED || !B_SIGNED || A_WIDTH != B_WIDTH
        || A_WIDTH < 22 || A_WIDTH > 24;

    wire [15:0] a_high = $signed(A) >>> 16, b_high = $signed(B) >>> 16;
    wire [15:0] a_low = A, b_low = B;

    wire [31:0] low, high, left, right;
    \$__MUL16X16 #(.A_SIGNED(0), .B_SIGNED(0), .A_WIDTH(16), .B_WIDTH(16), .Y_WIDTH(32))
        low_block (.A(a_low), .B(b_low), .Y(low));
    \$__MUL16X16 #(.A_SIGNED(1), .B_SIGNED(1), .A_WIDTH(16), .B_WIDTH(16), .Y_WIDTH(32))
        high_block (.A(a_high), .B(b_high), .Y(high));
    \$__MUL16X16 #(.A_SIGNED(1), .B_SIGNED(0), .A_WIDTH(16), .B_WIDTH(16), .Y_WIDTH(32))
        left_block (.A(a_high), .B(b_low), .Y(left));
    \$__MUL16X16 #(.A_SIGNED(0), .B_SIGNED(1), .A_WIDTH(16), .B_WIDTH(16), .Y_WIDTH(32))
        right_block (.A(a_low), .B(b_high), .Y(right));

    wire [31:0] partial = left + {high[15:0], low[31:16]};
    wire [31:0] upper = right + partial;
    assign Y = $signed({upper, low[15:0]});
endmodule
