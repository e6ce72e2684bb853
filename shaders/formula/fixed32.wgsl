// Division in the article's fixed point.
// Needs: Word
// Imports: number/limb, number/word, number/integer, number/fixed32, formula/division, formula/integer

fn num_div(a: Num, b: Num) -> Num {
    let dividend = limb_product(word_top(size_of(a)), scale() * scale());
    let divisor = word_down(size_of(b), SPARE);
    let upper = divide_on(Division(), word_up(word(dividend.y), SPARE), 32u, divisor);
    return quotient_of(divide_on(upper, word_up(word(dividend.x), SPARE), 32u, divisor), a, b);
}
