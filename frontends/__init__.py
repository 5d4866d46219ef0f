"""One subpackage per language: text to `Network` and back.

`text` decodes a file, and `catalogue` picks the `language` that reads it. The other files are what
several languages share: `parsing` and `syntax_errors` for Lark grammars, `comments`, and
`fig_distributions`. `garbage` makes reading faster.
"""
