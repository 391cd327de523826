"""Tables, covariance matrices and background knowledge, from the files that people save."""

from causallearn_ages.files.knowledge_format import read_knowledge
from causallearn_ages.files.loading import read_covariance, read_table

__all__ = ["read_covariance", "read_knowledge", "read_table"]
