// The statements that BoundSQL may have to rewrite. All others go to the engine unparsed.
//
// Tokens come from scanner.cc, which matches keywords in any case. Operators are flat loops, not
// left recursion, so the tree's depth follows the parentheses alone; the builder applies precedence.
grammar BoundSql;

tokens { WORD, QUOTED_NAME, STRING, NUMBER, BLOB, PARAMETER, DELTA, UNKNOWN }

statement
    : ( explain | createAs | insert | update | remove | setting | missingRows | estimator
      | standaloneQuery ) ';'? EOF ;

explain : 'EXPLAIN' (engine='QUERY' 'PLAN' | doubt='DOUBT')? standaloneQuery ;
setting : 'SET' namedOption ;
namedOption : name ('=' | 'TO') (minus='-'? NUMBER | name) ;
optionList : 'WITH' '(' namedOption (',' namedOption)* ')' ;

missingRows
    : 'CREATE' 'MISSING' 'ROWS' name 'ON' tableName
      ( ('WHERE' where=expr)? ('CHECK' '(' check=expr ')')? 'COUNT' interval
      | 'LIKE' relation 'FOR' measures=nameList ('BY' by=nameList)? optionList? )
    | 'DROP' 'MISSING' 'ROWS' (ifExists='IF' 'EXISTS')? name
    | 'SHOW' 'MISSING' 'ROWS' ('ON' tableName)?
    | 'TEST' 'MISSING' 'ROWS' 'ON' tableName 'AGAINST' relation ;

estimator
    : 'CREATE' kind=('SAMPLE' | 'POPULATION') (optional='IF' 'NOT' 'EXISTS')? tableName
      (on='ON' | 'FROM') relation ('MARGINS' '(' relation (',' relation)* ')')? optionList?
    | 'CREATE' kind=('SYNOPSIS' | 'SUMMARY') (optional='IF' 'NOT' 'EXISTS')? tableName
      'ON' tracked=tableName columns=nameList? ('BY' by=nameList)? optionList?
    | 'REFRESH' kind=('SAMPLE' | 'POPULATION' | 'SYNOPSIS' | 'SUMMARY') tableName
    | 'DROP' kind=('SAMPLE' | 'POPULATION' | 'SYNOPSIS' | 'SUMMARY') (optional='IF' 'EXISTS')? tableName ;

createAs
    : 'CREATE' temporary=('TEMP' | 'TEMPORARY')? kind=('TABLE' | 'VIEW')
      (ifNotExists='IF' 'NOT' 'EXISTS')? tableName nameList? 'AS' standaloneQuery ;

insert
    : with? (replace='REPLACE' | 'INSERT' conflictRule?) 'INTO' target nameList?
      (standaloneQuery upsert* | 'DEFAULT' 'VALUES') returning? ;
update
    : with? 'UPDATE' conflictRule? target 'SET' assignment (',' assignment)* ('FROM' from)?
      ('WHERE' expr)? returning? orderBy? limit? ;
remove : with? 'DELETE' 'FROM' target ('WHERE' expr)? returning? orderBy? limit? ;

target : tableName ('AS' name)? indexHint? ;
conflictRule : 'OR' rule_=('ROLLBACK' | 'ABORT' | 'FAIL' | 'IGNORE' | 'REPLACE') ;
assignment : (name | nameList) '=' expr ;
upsert
    : 'ON' 'CONFLICT' ('(' orderTerm (',' orderTerm)* ')' ('WHERE' expr)?)?
      'DO' ('NOTHING' | 'UPDATE' 'SET' assignment (',' assignment)* ('WHERE' expr)?) ;
returning : 'RETURNING' item (',' item)* ;

// Queries

standaloneQuery : query | '(' query ')' ;
query : with? (core (setOperator core)* | lens | algebra) orderBy? limit? ;

with : 'WITH' recursive='RECURSIVE'? commonTable (',' commonTable)* ;
commonTable : name nameList? 'AS' ('NOT'? 'MATERIALIZED')? '(' query ')' ;
setOperator : kind=('UNION' | 'EXCEPT' | 'INTERSECT') (all='ALL' | 'DISTINCT')? ;
orderBy : 'ORDER' 'BY' orderTerm (',' orderTerm)* ;
orderTerm : expr ('ASC' | descending='DESC')? ('NULLS' (first='FIRST' | last='LAST'))? ;
limit : 'LIMIT' expr (('OFFSET' | comma=',') expr)? ;

core : select | 'VALUES' row (',' row)* ;
row : '(' exprList ')' ;
select
    : 'SELECT' (distinct='DISTINCT' | 'ALL')? item (',' item)* ('FROM' from)? ('WHERE' where=expr)?
      ('GROUP' 'BY' exprList)? ('HAVING' having=expr)? ('WINDOW' namedWindow (',' namedWindow)*)? ;
item : (name '.')? '*' | expr alias? ;

from : source join* ;
join : (comma=',' | joinWord* 'JOIN') source ('ON' expr | 'USING' nameList)? ;
joinWord : 'NATURAL' | 'LEFT' | 'RIGHT' | 'FULL' | 'OUTER' | 'INNER' | 'CROSS' ;
source : (tableName (arguments='(' exprList? ')')? | '(' query ')' | '(' from ')') alias? indexHint? ;
indexHint : 'INDEXED' 'BY' name | 'NOT' 'INDEXED' ;

// Lenses

lens
  : kind='REPAIR' 'KEY' nameList 'IN' relation ((option='WEIGHT' 'BY' | 'WITH' option='PROBABILITY') argument=expr)?
  | kind='PICK' 'TUPLES' 'FROM' relation 'WITH' option='PROBABILITY' argument=expr
  | kind='IMPUTE' '(' imputed (',' imputed)* ')' 'IN' relation
  | kind='RESOLVE' nameList? 'IN' relation (option='WHEN' argument=expr)?
    'WITH' 'VARIABLES' '(' variable (',' variable)* ')' ('CHECK' '(' check=expr ')')?
  ;
imputed : name interval? ('GUESS' expr)? ;
variable : name (interval | 'IN' '(' exprList ')') ('GUESS' expr)? ;
interval : 'BETWEEN' value 'AND' value ;

// Relational algebra. A query needs an operator, or `(x)` in an expression would be one.

algebra : prefixOperator+ relation infixStep* | relation infixStep+ ;
infixStep : infixOperator prefixOperator* relation ;
infixOperator
    : kind='\\join' ('{' expr '}')? | kind=('\\cross' | '\\union' | '\\diff' | '\\intersect') ;
prefixOperator
    : kind='\\select' '{' expr '}'
    | kind='\\project' '{' items '}'
    | kind='\\rename' '{' (table=name ':')? ('*' | columns+=name (',' columns+=name)*) '}'
    | kind='\\aggr' '{' (keys=items? ':')? aggregates=items '}'
    | kind=('\\distinct' | DELTA) ;
items : item (',' item)* ;
relation : tableName | '(' tableName ')' | '(' query ')' ;

// Expressions

exprList : expr (',' expr)* ;
expr : conjunction ('OR' conjunction)* ;
conjunction : predicate ('AND' predicate)* ;
predicate : nots+='NOT'* value test* ;
test
    : kind=('=' | '==' | '!=' | '<>') value
    | kind='IS' negated='NOT'? (distinct='DISTINCT' 'FROM')? value
    | kind=('ISNULL' | 'NOTNULL')
    | negated='NOT' kind='NULL'
    | negated='NOT'? kind='BETWEEN' value 'AND' value
    | negated='NOT'? kind=('LIKE' | 'ILIKE' | 'GLOB' | 'REGEXP' | 'MATCH') value ('ESCAPE' value)?
    | negated='NOT'? kind='IN' ('(' query ')' | '(' exprList? ')' | tableName) ;
value
    : operand (operators+=('||' | '->' | '->>' | '*' | '/' | '//' | '%' | '+' | '-' | '&' | '|' | '<<' | '>>'
                           | '<' | '<=' | '>' | '>=') operand)* ;
operand : signs+=('-' | '+' | '~')* primary brackets* ('::' shortType)* ('COLLATE' name)* ;
shortType : identifier ('PRECISION' | 'VARYING')? ('(' NUMBER (',' NUMBER)? ')')? arraySuffix* ;
arraySuffix : '[' NUMBER? ']' ;
// A subscript, a slice or a list. It is read only to find the tables in it.
brackets : '[' expr? ((',' | ':') expr?)* ']' ;
primary
    : literal=(NUMBER | STRING | BLOB | PARAMETER | 'NULL')
    | caseExpr
    | 'CAST' '(' cast=expr 'AS' typeName? ')'
    | call
    | columnName
    | exists='EXISTS'? '(' query ')'
    | row
    | brackets ;
columnName : (identifier | joinWord) ('.' name ('.' name)?)? ;
caseExpr : 'CASE' subject=expr? ('WHEN' arms+=expr 'THEN' arms+=expr)+ ('ELSE' otherwise=expr)? 'END' ;
typeName : identifier+ ('(' ('+' | '-')? NUMBER (',' ('+' | '-')? NUMBER)? ')')? arraySuffix* ;
call
    : identifier '(' ((distinct='DISTINCT' | 'ALL')? exprList ('FROM' from_=expr ('FOR' for_=expr)?)? | '*')? ')'
      ('FILTER' '(' 'WHERE' filter=expr ')')? ('OVER' (window | name))? ;

namedWindow : name 'AS' window ;
window : '(' name? ('PARTITION' 'BY' exprList)? orderBy? frame? ')' ;
frame
    : unit=('ROWS' | 'RANGE' | 'GROUPS') ('BETWEEN' frameEdge 'AND' frameEdge | frameEdge)
      ('EXCLUDE' ('NO' 'OTHERS' | excluded='CURRENT' 'ROW' | excluded=('GROUP' | 'TIES')))? ;
frameEdge : 'CURRENT' 'ROW' | ('UNBOUNDED' | expr) side=('PRECEDING' | 'FOLLOWING') ;

// Names

tableName : name ('.' name)? ;
nameList : '(' name (',' name)* ')' ;
alias : 'AS' name | identifier | STRING ;
name : identifier | joinWord | 'INDEXED' | STRING ;
identifier
    : WORD | QUOTED_NAME
    // Keywords that SQLite lets stand as names, and every word that BoundSQL adds.
    | 'AGAINST' | 'CHECK' | 'COUNT' | 'DOUBT' | 'FOR' | 'GUESS' | 'IMPUTE' | 'MARGINS' | 'MISSING'
    | 'PICK' | 'POPULATION' | 'REFRESH' | 'RESOLVE' | 'SAMPLE' | 'SHOW' | 'SUMMARY' | 'SYNOPSIS'
    | 'ILIKE' | 'PRECISION' | 'TEST' | 'TUPLES' | 'VARIABLES' | 'VARYING'
    | 'ABORT' | 'ASC' | 'BY' | 'CAST' | 'CONFLICT' | 'CURRENT' | 'DESC' | 'DO' | 'END' | 'EXCLUDE'
    | 'EXPLAIN' | 'FAIL' | 'FILTER' | 'FIRST' | 'FOLLOWING' | 'GLOB' | 'GROUPS' | 'IF' | 'IGNORE'
    | 'KEY' | 'LAST' | 'LIKE' | 'MATCH' | 'MATERIALIZED' | 'NO' | 'NULLS' | 'OFFSET' | 'OTHERS'
    | 'OVER' | 'PARTITION' | 'PLAN' | 'PRECEDING' | 'PROBABILITY' | 'QUERY' | 'RANGE' | 'RECURSIVE'
    | 'REGEXP' | 'REPAIR' | 'REPLACE' | 'ROLLBACK' | 'ROW' | 'ROWS' | 'TEMP' | 'TEMPORARY' | 'TIES'
    | 'UNBOUNDED' | 'VIEW' | 'WEIGHT' | 'WINDOW' | 'WITH' | DELTA ;
