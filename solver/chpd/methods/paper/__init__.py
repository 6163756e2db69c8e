"""The paper's pipe models, in which every flow and temperature is an unknown. Cases without flowing water go here too."""
