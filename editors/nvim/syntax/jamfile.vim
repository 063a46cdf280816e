" Jam splits its text at white space, so a keyword or a sign is one only between spaces.

if exists('b:current_syntax')
  finish
endif

syntax include @jamfileShell syntax/sh.vim
unlet! b:current_syntax

syntax cluster jamfileWord contains=jamfileEscape,jamfileString,jamfileReference,jamfileGrist
syntax cluster jamfileList contains=@jamfileWord,jamfileComment,jamfileOperator,jamfileBracket

" Of the items that start at one place, the last wins.
syntax region jamfileCall matchgroup=jamfileRuleName start=/\S\@1<![^[:space:]"$\\]\+\S\@!/
      \ matchgroup=jamfileDelimiter start=/\S\@1<!\ze\(\S*["$\\]\|\[\S\@!\)/
      \ end=/\S\@1<!\(;\|\ze}\)\S\@!/ contains=@jamfileList
syntax region jamfileAssignment matchgroup=jamfileVariable
      \ start=/\S\@1<![^[:space:]"]\+\ze\_s\+\([-+?]\==\|default\_s\+=\)\S\@!/
      \ start=/\S\@1<![^[:space:]"]\+\ze\_s\+on\S\@!/
      \ matchgroup=jamfileDelimiter end=/\S\@1<!\(;\|\ze}\)\S\@!/ contains=@jamfileList,jamfileOn
syntax region jamfileKeywordStatement matchgroup=jamfileKeyword
      \ start=/\S\@1<!\(local\|return\|include\|break\|continue\|jumptoeof\)\S\@!/
      \ matchgroup=jamfileDelimiter end=/\S\@1<!\(;\|\ze}\)\S\@!/ contains=@jamfileList
syntax region jamfileHeader matchgroup=jamfileKeyword
      \ start=/\S\@1<!\(if\|while\|switch\|for\(\s\+local\)\=\|module\|class\)\S\@!/
      \ end=/\S\@1<!\ze[{};]\S\@!/ contains=@jamfileList,jamfileIn
syntax region jamfileCase matchgroup=jamfileKeyword start=/\S\@1<!case\S\@!/
      \ matchgroup=jamfileOperator end=/\S\@1<!:\S\@!/ contains=@jamfileWord
syntax region jamfileTarget matchgroup=jamfileKeyword start=/\S\@1<!on\s\+/ end=/\ze\_s/
      \ contains=@jamfileWord,jamfileBracket
syntax region jamfileRule matchgroup=jamfileKeyword start=/\S\@1<!\(local\s\+\)\=rule\S\@!/
      \ matchgroup=NONE end=/\S\@1<!\()\|\ze[{};]\)\S\@!/ contains=jamfileComment,jamfileOperator,jamfileDefinition
syntax region jamfileActions matchgroup=jamfileKeyword start=/\S\@1<!actions\S\@!/
      \ end=/\S\@1<!\ze{\S\@!/ contains=jamfileComment,jamfileModifier,jamfileActionsName nextgroup=jamfileBody
syntax match jamfileKeyword /\S\@1<!else\S\@!/
syntax match jamfileDelimiter /\S\@1<![{};]\S\@!/

" Jam ends a body by counting braces, whatever the shell would make of them.
syntax region jamfileBody contained matchgroup=jamfileDelimiter start=/{/ end=/}/
      \ contains=jamfileCommand,jamfileBraces
syntax region jamfileBraces contained start=/{/ end=/}/ contains=jamfileCommand,jamfileBraces
syntax match jamfileCommand contained keepend /\([^{}]\|{[^{}]*}\)\+/ contains=@jamfileShell,jamfileShellReference
syntax region jamfileShellReference contained oneline start=/[$@](/ end=/)/
      \ contains=jamfileShellReference,jamfileReferencePart containedin=sh.*

syntax match jamfileDefinition contained /\(\S\@1<!rule\s\+\)\@20<=\S\+/
syntax match jamfileActionsName contained /\S\+/
syntax match jamfileModifier contained /\S\@1<!\(updated\|together\|ignore\|quietly\|piecemeal\|existing\|bind\|maxline\)\S\@!/
syntax match jamfileOn contained /\S\@1<!on\S\@!/
syntax match jamfileIn contained /\S\@1<!in\S\@!/
syntax match jamfileOperator contained /\S\@1<!\(:\|[-+?!<>=]\==\|[!<>]\|&&\=\|||\=\)\S\@!/
syntax match jamfileBracket contained /\S\@1<!\[\S\@!/ nextgroup=jamfileCallee skipwhite skipempty
syntax match jamfileBracket contained /\S\@1<!\]\S\@!/
syntax match jamfileCallee contained /[^][:space:]"$\\#;[]\+\S\@!/ contains=jamfileOn
syntax match jamfileGrist contained /<[[:alnum:]_.!+/-]\+>/
syntax match jamfileEscape contained /\\./
syntax region jamfileString contained start=/"/ end=/"/ contains=jamfileEscape,jamfileQuotedReference
syntax region jamfileReference contained start=/[$@](/ end=/)\|$\|\ze\s;/
      \ contains=jamfileEscape,jamfileString,jamfileReference,jamfileReferencePart
syntax region jamfileQuotedReference contained start=/[$@](/ end=/)\|$\|\ze"/
      \ contains=jamfileEscape,jamfileQuotedReference,jamfileReferencePart
syntax match jamfileReferencePart contained /:\u\+=\=\|\[[-0-9]\+\]/

syntax match jamfileComment /\S\@1<!#.*/ contains=@Spell
" Only Boost has these. Elsewhere `#|---` is a line comment, and must not swallow the file.
syntax region jamfileComment start=/\S\@1<!#|\ze\(\_s\|.*|#\)/ end=/|#/ contains=@Spell

syntax sync clear
syntax sync fromstart

highlight default link jamfileActionsName Function
highlight default link jamfileBracket Delimiter
highlight default link jamfileCallee Function
highlight default link jamfileCase String
highlight default link jamfileComment Comment
highlight default link jamfileDefinition Function
highlight default link jamfileDelimiter Delimiter
highlight default link jamfileEscape SpecialChar
highlight default link jamfileGrist Type
highlight default link jamfileIn Keyword
highlight default link jamfileKeyword Keyword
highlight default link jamfileModifier StorageClass
highlight default link jamfileOn Keyword
highlight default link jamfileOperator Operator
highlight default link jamfileQuotedReference Identifier
highlight default link jamfileReference Identifier
highlight default link jamfileReferencePart Special
highlight default link jamfileRuleName Function
highlight default link jamfileShellReference Identifier
highlight default link jamfileString String
highlight default link jamfileVariable Identifier

let b:current_syntax = 'jamfile'
