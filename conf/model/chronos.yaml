# Chronos-2, a pretrained model that needs no fitting, from the extra loadsift[pretrained].
name: chronos
part: pretrained
weights: amazon/chronos-2  # a name on the Hugging Face Hub, or a folder
context: 1792              # the most past that it is shown
precision: auto            # float32 or bfloat16; auto takes the second where the processor has it
