// Division in qI.F.
// Needs: Word
// Imports: number/word, number/integer, number/fixed, formula/division, formula/integer

fn num_div(a: Num, b: Num) -> Num {
    return quotient_of(divide_on(Division(), size_of(a), WIDTH + PLACES, magnitude_of(b)), a, b);
}
