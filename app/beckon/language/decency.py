"""Words that are never suggested, though they can always be spelt.

The names of the body's parts and functions are not among them: a patient needs those.
"""

import re

from beckon.language.text import WORD, plain
from beckon_resources import ENGLISH, language

# Each must match a whole word, as it is typed, or its plural.
_ANYWHERE = r"""
    .*fuck.* .*shit(?!ake).* cunt.* .*porn.* nigg(er|a|az|ah) slut.* whore.* .*bitch.* wank.*
    ass asse(?=s) (ass|arse)(hole|hat|wipe) (dumb|jack|bad|smart|kick)ass arse bastard bollock
    cock cocksuck.* dick dickhead pussy pussie twat tit titty tittie boobie jizz cum cumming
    cumshot blowjob handjob gangbang.* dildo milf hentai xxx+ horny boner bugger goddam.* piss
    pissed pissing douchebag skank.* tosser fag faggot dyke tranny trannie shemale retard retarded
    spaz kike spic chink gook wetback coon paki wop dago raghead towelhead wtf stfu fck fuk
    bukkake jerkoff puta puto mierda gilipolla
"""
_BY_LANGUAGE = {
    ENGLISH: "negro negroe jap homo hooker bestiality incest orgy orgie threesome upskirt",
    "es": r"""
        put(ada|ita|on|ero) hij[ou].*puta jod(er|e|o|a|an|ete|id[oa]|iendo) coño cabron(a|e|azo)?
        polla foll(ar.*|o|a|e|an|ad[oa]|ando|ame) cojon(e|ud[oa])? ching.* pendej.* verga carajo
        maric(a|on|one) mamada mamon(a|e)? culer[oa] culiad[oa] pelotud[oa] bolud[oa] malparid[oa]
        huevon(a|e)? capullo zorra hostia teta sudaca negrata bollera subnormal(e)?
    """,
}
_PATTERNS = {
    code: re.compile(f"({'|'.join(f'{_ANYWHERE} {words}'.split())})s?")
    for code, words in _BY_LANGUAGE.items()
}


def is_obscene(text: str) -> bool:
    pattern = _PATTERNS.get(language(), _PATTERNS[ENGLISH])
    return any(pattern.fullmatch(plain(word)) for word in WORD.findall(text))
