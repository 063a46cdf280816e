"""Writes small random Jam programs that always end, and print what they compute."""

import random
from collections.abc import Callable

VARIABLES = ["A", "B", "C", "D"]
NAMES = ["a", "b", "ab", "A", "B", "C", "1", "2", "10", "-", '""', '"a b"']
PATHS = ["x.c", "X.H", "d/e.f.g", "/r/s", ".", "..", ".p", "<g>n", '"<g>d/b.s(m)"', '"l.a(x.o)"', "a/", "/"]
TEXTS = NAMES + PATHS
VALUES = ["", "", "x", ".o", "d", "/r", "d/", "<h>", "h", ".", ",", "-"]
SUBSCRIPTS = ["1", "2", "3", "0", "1-", "2-", "1-2", "2-3", "3-1", "2-2", "0-1", "$(N)", "$(N)-"]
NEGATIVE_SUBSCRIPTS = ["-1", "-2", "-2-", "1--2", "-3--2", "-9-", "2--9"]
WILDCARDS = ["*", "a*", "?", "*.c", "[a-c]", "[^a]*", "*/*", "a", "1?", "<*>*", '""']
PATTERNS = ["(.)", "(.*)", "^(a)(b)?", "(.*)[.](.*)", "(x)|(a)", "([a-z]+)", "(.)(.)?(.)?", "(b*)$"]
RULES = 3


class Writer:
    def __init__(self, seed: int, *, is_boost: bool) -> None:
        self.random = random.Random(seed)
        self.is_boost = is_boost
        # A rule calls only the rules before it, so nothing recurses.
        self.callable = 0
        self.loops = 0
        self.in_loop = False
        self.in_rule = False
        self.in_on = False

    def program(self) -> list[str]:
        """One statement on each line."""
        lines = ["N = 2 1 ;", "P = A B ;", "F = A N ;"]
        lines += [f"{name} = {self.several(3, self.text)} ;" for name in VARIABLES[:3]]
        self.in_rule = True
        for number in range(RULES):
            lines.append(f"rule r{number} {self.parameters()} {self.block(1)}")
            self.callable += 1
        self.in_rule = False
        lines += [self.statement(2) for _ in range(8)]
        lines += [f"ECHO {name} _$({name})_ ;" for name in VARIABLES]
        return [*lines, "on t ECHO t _$(A)_ _$(B)_ ;"]

    def pick(self, choices: list[str]) -> str:
        return self.random.choice(choices)

    def chance(self, one_in: int) -> bool:
        return self.random.randrange(one_in) == 0

    def several(self, most: int, one: Callable[[], str], separator: str = " ") -> str:
        return separator.join(one() for _ in range(self.random.randint(0, most)))

    def text(self) -> str:
        return self.pick(TEXTS)

    def parameters(self) -> str:
        if self.is_boost:
            return self.pick(["", "", "( A * : B * : * )", "( C ? D * : * )", "( * )"])
        return self.pick(["", "", "A", "A : B", "C : D : A"])

    def modifier(self) -> str:
        letter = self.pick([*"GRDBSMPULEJ", "BS", "DB", "GS", "UB"])
        if letter[-1] in "PUL" or self.chance(3):
            return f":{letter}"
        is_computed = self.chance(4)
        return f":{letter}={f'$({self.pick(VARIABLES)})' if is_computed else self.pick(VALUES)}"

    def reference(self) -> str:
        name = self.pick([*VARIABLES, *VARIABLES, "1", "2", "<", ">", "$(F)", "$(P)", "$(P[1])", "$(A)"])
        modifiers = self.several(2, self.modifier, "")
        subscripts = SUBSCRIPTS + (NEGATIVE_SUBSCRIPTS if self.is_boost else [])
        subscript = f"[{self.pick(subscripts)}]" if self.chance(3) else ""
        is_several_lists = name in ("$(P)", "$(A)") or (name == "$(F)" and self.is_boost)
        if self.is_boost:
            # B2 keeps only the last of several lists that have modifiers.
            is_departure = is_several_lists and modifiers != ""
        else:
            # Perforce Jam loses a join that ends in an empty list, or in one that is cut short.
            is_departure = "J" in modifiers and (is_several_lists or subscript != "")
        return self.reference() if is_departure else f"$({name}{subscript}{modifiers})"

    def word(self) -> str:
        match self.random.randrange(6):
            case 0 | 1:
                return self.text()
            case 2:
                return self.pick(["a", "-", "x.", self.reference()]) + self.reference()
            case _:
                return self.reference()

    def argument(self, depth: int) -> str:
        if depth == 0 or not self.chance(4):
            return self.word()
        match self.random.randrange(6):
            case 0:
                words = self.words(depth - 1)
                # B2 takes a lone field here for a variable of that name.
                is_departure = self.is_boost and words in ("$(1)", "$(2)", "$(<)", "$(>)")
                return f"[ on {self.target()} return {'' if is_departure else words} ]"
            case 1:
                return f'[ MATCH "{self.pick(PATTERNS)}" : {self.words(depth - 1)} ]'
            case 2 if self.callable:
                return f"[ on {self.target()} {self.call(depth - 1)} ]"
            case _:
                return f"[ {self.call(depth - 1)} ]" if self.callable else self.word()

    def words(self, depth: int = 1) -> str:
        return self.several(3, lambda: self.argument(depth))

    def target(self) -> str:
        return self.pick(["t", "t", "u", "$(D)"])

    def call(self, depth: int) -> str:
        fields = self.several(3, lambda: self.words(depth), " : ")
        return f"r{self.random.randrange(self.callable)} {fields}"

    def condition(self, depth: int = 2) -> str:
        match self.random.randrange(8 if depth else 4):
            case 0:
                return self.argument(1)
            case 1 | 2:
                operator = self.pick(["=", "!=", "<", "<=", ">", ">="])
                return f"{self.argument(1)} {operator} {self.word()}"
            case 3:
                return f"{self.word()} in {self.words(0)}"
            case 4:
                # B2 warns of `! a = b`, and not always at the right line.
                operand = self.condition(depth - 1)
                return f"! ( {operand} )" if self.is_boost else f"! {operand}"
            case 5:
                return f"( {self.condition(depth - 1)} )"
            case _:
                operator = self.pick(["&&", "||"])
                return f"{self.condition(depth - 1)} {operator} {self.condition(depth - 1)}"

    def block(self, depth: int) -> str:
        return f"{{ {self.several(3, lambda: self.statement(depth))} }}"

    def loop_body(self, depth: int) -> str:
        outer, self.in_loop = self.in_loop, True
        body = self.block(depth)
        self.in_loop = outer
        return body

    def statement(self, depth: int) -> str:
        if depth and self.chance(3):
            return self.compound_statement(depth - 1)
        name = self.pick([*VARIABLES, *VARIABLES, "$(P)"])
        operator = self.pick(["=", "=", "+=", "?=", "default ="])
        # In B2, a jump out of `on` corrupts memory.
        may_jump = not (self.is_boost and self.in_on)
        match self.random.randrange(12):
            case 0 | 1:
                return f"{name} {operator} {self.words()} ;"
            case 2:
                return f"{name} on {self.target()} {operator} {self.words()} ;"
            case 3:
                return f"local {name} {self.pick(['', f'= {self.words()}'])} ;"
            case 4 if self.callable:
                return f"{self.call(1)} ;"
            case 5 | 6 if self.in_rule and may_jump:
                return f"return {self.words()} ;"
            case 7 | 8 if self.in_loop and may_jump:
                return self.pick(["break ;", "continue ;"])
            case _:
                return f"for v in {self.words()} {{ ECHO _$(v)_ ; }}"

    def compound_statement(self, depth: int) -> str:
        match self.random.randrange(8):
            case 0 | 1:
                otherwise = self.pick(["", f"else {self.block(depth)}"])
                return f"if {self.condition()} {self.block(depth)} {otherwise}"
            case 2 | 3:
                local = "local " if self.is_boost and self.chance(2) else ""
                name, items = self.pick(VARIABLES), self.words()
                return f"for {local}{name} in {items} {self.loop_body(depth)}"
            case 4:
                self.loops += 1
                left = f"w{self.loops}"
                body = f"{{ {left} = $({left}[2-]) ; {self.loop_body(depth)} }}"
                return f"{left} = 1 2 ; while $({left}) {body}"
            case 5:
                cases = self.several(3, lambda: f"case {self.pick(WILDCARDS)} : {self.statement(depth)}")
                return f"switch {self.words()} {{ {cases} }}"
            case 6 if self.is_boost and self.chance(2) and not self.in_rule:
                outer, self.callable = self.callable, 0
                body = self.block(depth)
                self.callable = outer
                return f"module {self.pick(['m', '', '$(D)'])} {body}"
            case _:
                outer, self.in_on = self.in_on, True
                body = self.block(depth)
                self.in_on = outer
                return f"on {self.target()} {body}"
