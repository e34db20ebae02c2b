"""The Lark grammars, installed as `sparqlk.grammar`."""
