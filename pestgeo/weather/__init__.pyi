from .cold import cold_survival as cold_survival
