// Runs quadratic_step through the orbits of a file from `roundoff trace --readmemh`. The datapath keeps its
// own z from the first word of each orbit on, and every later word is compared with it.
//
//     roundoff trace --number q6.10 --iterations 50 --grid 16x12 --readmemh vectors.hex
//     iverilog -o bench examples/verilog/*.v
//     vvp bench
//
// -Ptest_bench.F=14 or -Ptest_bench.ROUNDING='"nearest-even"' tell iverilog of another format, and
// +vectors=FILE tells vvp of another file.

module test_bench;
    parameter I = 6;
    parameter F = 10;
    parameter ROUNDING = "down";
    parameter OVERFLOW = "wrap";
    parameter LIMIT = 4;
    parameter MAX_WORDS = 1 << 20;

    localparam W = I + F;
    // A value takes a whole number of hexadecimal digits.
    localparam FIELD = (W + 3) / 4 * 4;

    reg [36+4*FIELD-1:0] vectors [0:MAX_WORDS-1];
    reg [8*1024-1:0] path;

    reg [31:0] step;
    reg ends_file, ends_orbit, expects_overflow, expects_escape;
    reg [FIELD-1:0] expected_x, expected_y, c_re, c_im;

    reg [W-1:0] x, y;
    wire [W-1:0] next_x, next_y;
    wire escaped, test_overflow, step_overflow;

    quadratic_step #(.I(I), .F(F), .ROUNDING(ROUNDING), .OVERFLOW(OVERFLOW), .LIMIT(LIMIT)) datapath (
        .x(x), .y(y), .c_re(c_re[W-1:0]), .c_im(c_im[W-1:0]), .next_x(next_x), .next_y(next_y),
        .escaped(escaped), .test_overflow(test_overflow), .step_overflow(step_overflow)
    );

    integer word, orbits;
    initial begin
        if (!$value$plusargs("vectors=%s", path)) path = "vectors.hex";
        $readmemh(path, vectors);
        ends_file = 0;
        orbits = 0;
        for (word = 0; !ends_file; word = word + 1) begin
            if (^vectors[word] === 1'bx) $fatal(1, "FAIL: word %0d is missing; check the file and MAX_WORDS", word);
            {step, ends_file, ends_orbit, expects_overflow, expects_escape, expected_x, expected_y, c_re, c_im} = vectors[word];
            if (step == 0) {x, y} = {expected_x[W-1:0], expected_y[W-1:0]};
            #1;
            if ({x, y} !== {expected_x[W-1:0], expected_y[W-1:0]})
                $fatal(1, "FAIL: orbit %0d, step %0d: z is %h %h, not %h %h", orbits, step, x, y, expected_x, expected_y);
            // Step 0 has no escape test, and its flag of overflow also tells of converting the point.
            if (step != 0 && escaped !== expects_escape)
                $fatal(1, "FAIL: orbit %0d, step %0d: escaped is %b", orbits, step, escaped);
            if (step != 0 && (test_overflow | (step_overflow & !ends_orbit)) !== expects_overflow)
                $fatal(1, "FAIL: orbit %0d, step %0d: overflow is not %b", orbits, step, expects_overflow);
            {x, y} = {next_x, next_y};
            orbits = orbits + ends_orbit;
        end
        $display("PASS: %0d steps of %0d orbits", word, orbits);
        $finish;
    end
endmodule
