" Made by syntaxes/generate.py from the table of built-ins.
if exists('b:current_syntax')
  finish
endif

syntax case ignore
syntax iskeyword @,48-57,_,$,192-255

syntax match cdlFunction /\<\%(ABS\|ACOS\|AGGREGATESUM\|ALLTRUE\|ANYTRUE\|ASIN\|ASSIGN\|ATAN\|ATAN2\|BEGINSWITH\|CEILING\|CONTAINS\|COS\|COSH\|COUNT\|DECMAX\|DOESNOTBEGINWITH\|DOESNOTCONTAIN\|DOESNOTENDWITH\|ENDSWITH\|EQUALS\|EXP\|FLOOR\|INCMIN\|LOG\|LOG10\|MATCHES\|MAX\|MAXFIRST\|MIN\|MINFIRST\|MOD\|NOTEQUALS\|NOTMATCHES\|NOTTRUE\|OPTIONSOF\|POW\|ROUND\|ROUNDDOWNTONEAREST\|ROUNDTONEAREST\|ROUNDUPTONEAREST\|SIN\|SINH\|SQRT\|SUBSETOF\|SUM\|TAN\|TANH\|TOTEXT\|TRUNCATE\|UNION\)\>\ze\s*[([]/
syntax match cdlProperty /\.\@1<=\<\%(CHILD\|CONNECTIONCOUNT\|DEFINITIONMAXINSTANCES\|DEFINITIONMAXQUANTITY\|DEFINITIONMAXSELECTED\|DEFINITIONMAXVALUE\|DEFINITIONMININSTANCES\|DEFINITIONMINQUANTITY\|DEFINITIONMINSELECTED\|DEFINITIONMINVALUE\|DESCRIPTION\|INSTANCECOUNT\|INSTANCENAME\|MAXCONNECTIONS\|MAXINSTANCES\|MAXQUANTITY\|MAXSELECTED\|MAXVALUE\|MINCONNECTIONS\|MININSTANCES\|MINQUANTITY\|MINSELECTED\|MINVALUE\|NAME\|OPTIONS\|PARENT\|PROPERTY\|QUANTITY\|RELATIVEQUANTITY\|SELECTEDCOUNT\|SELECTION\|STATE\|SUPPATTRS\|TRANSATTRS\|USERATTRS\|VALUE\)\>\ze\s*[([]/
syntax keyword cdlKeyword CONSTRAIN CONTRIBUTE COMPATIBLE TO IN OF WHERE COLLECT DISTINCT WHEN WITH
syntax match cdlKeyword /\<FOR\_s\+ALL\>/
syntax match cdlKeyword /\%(^\s*\|;\s*\)\@20<=\%(ADD\|SUBTRACT\|CONSUMES\|CALL\)\>\ze\s\+\S/
syntax match cdlKeyword /\.\@1<!\<FROM\>\ze\s\+\S/
syntax keyword cdlRelation IMPLIES REQUIRES EXCLUDES NEGATES DEFAULTS
syntax keyword cdlOperator AND OR NOT NOTTRUE LIKE ZDIV
syntax keyword cdlConstant TRUE FALSE PI E
syntax match cdlVariable /&\k\+/
syntax match cdlNumber /\%(\<\d\+\.\?\d*\|\k\@1<!\.\d\+\)\%(e[+-]\?\d\+\)\?/
syntax region cdlText start=/"/ skip=/\\./ end=/"\|$/
syntax region cdlName start=/'/ skip=/\\'/ end=/'\|$/
syntax match cdlComment /\%(--\|\/\/\).*$/ contains=cdlDirective,@Spell
syntax region cdlComment start=/\/\*/ end=/\*\// contains=@Spell
syntax match cdlDirective /\C\%(^\s*\%(--\|\/\/\)\s*\)\@40<=@\%(model\|rule\|class\|disabled\|table\|effective\|usages\|folder\|description\|notes\|message\|unsatisfied\|built\|oracle\|conflict\|ignore\)\>.*$/ contained
syntax sync minlines=200

highlight default link cdlKeyword Keyword
highlight default link cdlRelation Conditional
highlight default link cdlOperator Keyword
highlight default link cdlConstant Constant
highlight default link cdlFunction Function
highlight default link cdlProperty Function
highlight default link cdlVariable Identifier
highlight default link cdlNumber Number
highlight default link cdlText String
highlight default link cdlComment Comment
highlight default link cdlDirective SpecialComment

let b:current_syntax = 'oracle_cdl'
