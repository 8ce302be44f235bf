# API Extractor compares these reports as it wrote them.
requirePragma: true
