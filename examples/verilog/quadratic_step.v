// One step of z^2 + c in qI.F, with the escape test on the z that comes in. Every sum and product is
// brought back into the format, in the order of roundoff's own loop.

module quadratic_step #(
    // Bits before the point, the sign among them, and bits after it.
    parameter I = 6,
    parameter F = 10,
    // "down", "up", "toward-zero", "nearest-even", "nearest-away" or "nearest-up"
    parameter ROUNDING = "down",
    // "wrap" or "saturate"
    parameter OVERFLOW = "wrap",
    // The square of the bailout.
    parameter LIMIT = 4
) (
    input  wire signed [I+F-1:0] x, y, c_re, c_im,
    output wire signed [I+F-1:0] next_x, next_y,
    output wire escaped,
    // Whether a result left the range on the way to the test, or from there to the next z.
    output wire test_overflow, step_overflow
);
    localparam W = I + F;
    // Holds any exact product, and the limit.
    localparam WIDE = 2 * W + 32;
    localparam signed [WIDE-1:0] ONE = 1;
    localparam signed [WIDE-1:0] UNIT = ONE << F, HALF = UNIT >> 1, LARGEST = (ONE << (W - 1)) - ONE;

    // A product has 2F bits after its point. Each rule is a bias, and then the low F bits are dropped.
    function signed [WIDE-1:0] product(input signed [WIDE-1:0] a, b);
        reg signed [WIDE-1:0] exact, bias;
        begin
            exact = a * b;
            if (F == 0 || ROUNDING == "down") bias = 0;
            else if (ROUNDING == "up") bias = UNIT - ONE;
            else if (ROUNDING == "toward-zero") bias = exact < 0 ? UNIT - ONE : 0;
            else if (ROUNDING == "nearest-even") bias = exact[F] ? HALF : HALF - ONE;
            else if (ROUNDING == "nearest-away") bias = exact < 0 ? HALF - ONE : HALF;
            else if (ROUNDING == "nearest-up") bias = HALF;
            else bias = {WIDE{1'bx}};
            product = (exact + bias) >>> F;
        end
    endfunction

    function signed [WIDE-1:0] sum(input signed [WIDE-1:0] a, b);
        sum = a + b;
    endfunction

    function signed [WIDE-1:0] difference(input signed [WIDE-1:0] a, b);
        difference = a - b;
    endfunction

    // A flag that says whether the result lay outside, and then the result in the format.
    function [W:0] fit(input signed [WIDE-1:0] result);
        if (result <= LARGEST && result >= ~LARGEST) fit = {1'b0, result[W-1:0]};
        else if (OVERFLOW == "wrap") fit = {1'b1, result[W-1:0]};
        else if (OVERFLOW == "saturate") fit = {1'b1, result < 0 ? ~LARGEST[W-1:0] : LARGEST[W-1:0]};
        else fit = {(W + 1){1'bx}};
    endfunction

    wire signed [W-1:0] xx, yy, norm, xy, twice, real_part;
    wire [7:0] outside;

    assign {outside[0], xx}        = fit(product(x, x));
    assign {outside[1], yy}        = fit(product(y, y));
    assign {outside[2], norm}      = fit(sum(xx, yy));
    assign {outside[3], xy}        = fit(product(x, y));
    assign {outside[4], twice}     = fit(sum(xy, xy));
    assign {outside[5], real_part} = fit(difference(xx, yy));
    assign {outside[6], next_x}    = fit(sum(real_part, c_re));
    assign {outside[7], next_y}    = fit(sum(twice, c_im));

    assign escaped = norm > LIMIT * UNIT;
    assign test_overflow = |outside[2:0];
    assign step_overflow = |outside[7:3];
endmodule
